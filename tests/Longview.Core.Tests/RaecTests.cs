using Longview.Core.Definitions;
using Longview.Core.Policies;

namespace Longview.Core.Tests;

public class RaecTests
{
    // With 15,000 units after the date and 5,000 before: 4 ln(n) / threshold^2, rounded up.
    private const int ReserveEpoch1 = 154;
    private const int ReserveEpoch2 = 616;
    private const int EarningEpoch2 = 546;

    private static readonly Design Design = Sample.Definition().Design;

    [Theory]
    [InlineData(5_000, 15_000, 0.30383, 2)]
    [InlineData(1_000_000, 100_000, 0.07016, 4)]
    [InlineData(100_000, 1_000, 1.86854, 0)]
    public void Epsilon_is_the_largest_of_the_theorems_terms(long before, long after, double epsilon, int epochs)
    {
        var tuning = RaecTuning.For(Design with { UnitsBefore = before, UnitsAfter = after });
        Assert.Equal(epsilon, tuning.Epsilon, 1e-4);
        Assert.Equal(epochs, RaecTuning.ReserveEpochs(tuning.Epsilon));
    }

    [Fact]
    public void It_reserves_by_the_reward_after_and_then_earns_by_the_reward_before()
    {
        double[][] outcomes =
        [
            [0.9, 0.1],
            [0.3, 0.9],
            [0.5, 0.8],
        ];
        var policy = Start(new());

        Play(policy, (3 * ReserveEpoch1) - 1, outcomes);
        Assert.Empty(policy.Eliminations);
        Play(policy, 1, outcomes);
        Assert.Equal(
            (Period.After, 1, 0, 1, 0.5),
            policy.Eliminations.Select(drop => (drop.Period, drop.Epoch, drop.Arm, drop.Leader, drop.Threshold)).Single()
        );

        Play(policy, 2 * (ReserveEpoch2 - ReserveEpoch1), outcomes);
        Assert.False(policy.IsReserving);
        Assert.Equal([ReserveEpoch1, ReserveEpoch2, ReserveEpoch2], Assigned(policy));

        // The reserve's samples close Stage II's first epoch at once, and leave only the first arm short in the second.
        Assert.Equal((Period.Before, 1, 1), policy.Eliminations.Select(drop => (drop.Period, drop.Epoch, drop.Arm)).Last());
        Assert.Equal(new Choice(0, 1), policy.Choose());
        Play(policy, EarningEpoch2 - ReserveEpoch1, outcomes);
        Assert.Equal([true, false, false], Enumerable.Range(0, 3).Select(arm => policy.IsActive(Period.Before, arm)));
        Assert.Equal([false, true, true], Enumerable.Range(0, 3).Select(arm => policy.IsActive(Period.After, arm)));

        // Traffic beyond the forecast goes on earning.
        Play(policy, 10_000, outcomes);
        Assert.Equal([EarningEpoch2 + 10_000, ReserveEpoch2, ReserveEpoch2], Assigned(policy));
        Assert.Equal([0, 1, 0], policy.Commit().Weights);
    }

    [Fact]
    public void Units_in_flight_fill_a_target_and_only_settled_ones_close_the_epoch()
    {
        var policy = Start(new());
        var inFlight = new List<int>();
        void Assign(int units) =>
            inFlight.AddRange(
                Enumerable
                    .Range(0, units)
                    .Select(_ => policy.Choose().Arm)
                    .Select(arm =>
                    {
                        policy.Assign(arm);
                        return arm;
                    })
            );

        Assign(3 * ReserveEpoch1);
        Assert.Equal([ReserveEpoch1, ReserveEpoch1, ReserveEpoch1], Assigned(policy));
        Assert.Equal(1.0 / 3, policy.Choose().Probability);
        Assign(300);
        Assert.All(Assigned(policy), count => Assert.InRange(count - ReserveEpoch1, 70, 130));
        Assert.Equal(1, policy.Epoch?.Number);

        inFlight.Take(3 * ReserveEpoch1).ToList().ForEach(arm => policy.Settle(arm, [0, arm == 0 ? 0 : 1]));
        Assert.Equal(2, policy.Epoch?.Number);
        Assert.Equal(0.5, policy.Choose().Probability);
    }

    [Fact]
    public void Blocks_fill_one_arm_at_a_time_and_scales_change_the_targets()
    {
        var policy = Start(new(Order: SamplingOrder.Blocks, Epsilon: 0.5, ReserveScale: 0.1, EarnScale: 0.5));
        Play(
            policy,
            20,
            [
                [1, 1],
                [1, 1],
                [1, 1],
            ]
        );
        Assert.Equal([16, 4, 0], Assigned(policy));
        Play(
            policy,
            28,
            [
                [1, 1],
                [1, 1],
                [1, 1],
            ]
        );
        Assert.Equal(Period.Before, policy.Epoch?.Period);
        Assert.Equal(69L, policy.Epoch?.Target);
    }

    [Fact]
    public void Thresholds_are_on_the_rewards_own_scale()
    {
        var policy = new RaecSettings().Start(Sample.Definition(""" "rewardAfter": "1000 * y - 5" """).Design, 1);
        Play(
            policy,
            3 * ReserveEpoch1,
            [
                [0, 0.3],
                [0, 0.5],
                [0, 0.9],
            ]
        );
        Assert.Equal((0, 500.0), policy.Eliminations.Select(drop => (drop.Arm, drop.Threshold)).Single());
    }

    [Theory]
    [InlineData(CommitRule.Best, 0.75, new[] { 1, 2 })]
    [InlineData(CommitRule.Best, 0.625, new[] { 2 })]
    [InlineData(CommitRule.Uniform, 0.625, new[] { 1, 2 })]
    public void The_commitment_is_a_survivor_and_draws_are_seeded(CommitRule rule, double second, int[] possible)
    {
        int Commit(int seed)
        {
            var policy = new RaecSettings(rule).Start(Design, (ulong)seed);
            Play(
                policy,
                3 * ReserveEpoch1,
                [
                    [0, 0],
                    [0, second],
                    [0, 0.75],
                ]
            );
            return policy.Commit().Weights.ToList().IndexOf(1);
        }

        var commitments = Enumerable.Range(0, 40).Select(Commit).ToList();
        Assert.Equal(possible, commitments.Distinct().Order());
        Assert.Equal(commitments, Enumerable.Range(0, 40).Select(Commit));
    }

    [Fact]
    public void A_forecast_of_one_unit_still_needs_an_outcome_before_it_eliminates()
    {
        var policy = new RaecSettings().Start(Design with { UnitsBefore = 1, UnitsAfter = 1 }, 1);
        Assert.Equal(1, policy.Epoch?.Number);
        Assert.Equal(1L, policy.Epoch?.Target);
        Play(
            policy,
            10,
            [
                [1, 0],
                [1, 0],
                [0, 1],
            ]
        );
        Assert.Equal([0, 0, 1], policy.Commit().Weights);
    }

    private static Policy Start(RaecSettings settings) => settings.Start(Design, seed: 1);

    private static long[] Assigned(Policy policy) => [.. Enumerable.Range(0, 3).Select(policy.Evidence.Assigned)];

    private static void Play(Policy policy, int units, double[][] outcomes)
    {
        for (var i = 0; i < units; i++)
        {
            var arm = policy.Choose().Arm;
            policy.Assign(arm);
            policy.Settle(arm, outcomes[arm]);
        }
    }
}
