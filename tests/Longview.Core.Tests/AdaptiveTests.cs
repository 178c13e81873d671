using Longview.Core.Numerics;
using Longview.Core.Policies;

namespace Longview.Core.Tests;

public class AdaptiveTests
{
    [Theory]
    [InlineData(0, 0.5, 0.39894)]
    [InlineData(-1, 0.15866, 0.24197)]
    [InlineData(2.5, 0.99379, 0.01753)]
    [InlineData(9, 1, 0)]
    public void The_normal_tables_are_right(double z, double below, double density)
    {
        Assert.Equal(below, Gaussian.Below(z), 2e-5);
        Assert.Equal(density, Gaussian.Density(z), 2e-5);
    }

    [Fact]
    public void Arms_are_drawn_with_the_probabilities_that_are_logged()
    {
        var policy = Start(""" "unitsBefore": 40000, "unitsAfter": 4000000 """);
        var (random, expected, variance) = (new Random(1), new double[3], new double[3]);
        for (var unit = 0; unit < 40_000; unit++)
        {
            var (choice, shares) = (policy.Choose(), policy.Shares);
            Assert.Equal(shares[choice.Arm], choice.Probability);
            Assert.Equal(1, shares.Sum(), 1e-12);
            for (var arm = 0; arm < 3; arm++)
            {
                (expected[arm], variance[arm]) = (expected[arm] + shares[arm], variance[arm] + (shares[arm] * (1 - shares[arm])));
            }

            policy.Assign(choice.Arm);
            policy.Settle(choice.Arm, [random.Next(2), random.Next(2)]);
        }

        Assert.All(Enumerable.Range(0, 3), arm =>
            Assert.Equal(expected[arm], policy.Evidence.Assigned(arm), 4 * Math.Sqrt(variance[arm]))
        );
    }

    [Fact]
    public void Looking_at_it_changes_no_decision()
    {
        static List<int> Play(bool isWatched)
        {
            var (policy, random) = (Start(), new Random(2));
            return
            [
                .. Enumerable
                    .Range(0, 500)
                    .Select(_ =>
                    {
                        var arm = policy.Choose().Arm;
                        policy.Assign(arm);
                        Assert.True(!isWatched || policy.Shares.Count == policy.Commit().Weights.Length);
                        policy.Settle(arm, [random.Next(2), random.Next(2)]);
                        return arm;
                    }),
            ];
        }

        Assert.Equal(Play(isWatched: false), Play(isWatched: true));
    }

    [Fact]
    public void With_no_outcomes_yet_it_spreads_traffic_evenly()
    {
        var policy = Start();
        for (var unit = 0; unit < 900; unit++)
        {
            policy.Assign(policy.Choose().Arm);
        }

        Assert.All(Enumerable.Range(0, 3), arm => Assert.InRange(policy.Evidence.Assigned(arm), 280, 320));
    }

    [Theory]
    [InlineData("x", "y", 1)]
    [InlineData("1e-9 * x", "1e-9 * y", 1)]
    [InlineData("1e90 * x", "1e90 * y", 1)]
    [InlineData("x", "y - 2 * arm.fee", 2)]
    [InlineData("1", "arm.fee", 0)]
    [InlineData("arm.fee", "y", 1)]
    public void It_finds_the_best_arm_at_any_scale_and_with_known_rewards(string before, string after, int best)
    {
        // It buys only as much certainty as the stake is worth, so the stake must be high for it to want 95%.
        var policy = Start($""" "rewardBefore": "{before}", "rewardAfter": "{after}", "unitsAfter": 100000 """);
        var random = new Random(3);
        for (var unit = 0; unit < 5000; unit++)
        {
            var arm = policy.Choose().Arm;
            policy.Assign(arm);
            policy.Settle(
                arm,
                [random.NextDouble() < (arm == 0 ? 0.6 : 0.3) ? 1 : 0, random.NextDouble() < (arm == 1 ? 0.6 : 0.4) ? 1 : 0]
            );
        }

        Assert.Equal(1, policy.Commit().Weights[best]);
        Assert.InRange(policy.Evidence.Chances(Period.After)[best], 0.95, 1);
        Assert.InRange(policy.Evidence.Assigned(0), before == "1" ? 1000 : 4000, 5000);
    }

    private static Policy Start(string changes = "") => new AdaptiveSettings().Start(Sample.Definition(changes).Design, seed: 1);
}
