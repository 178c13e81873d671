using Longview.Core.Estimates;
using Longview.Core.Log;
using Longview.Core.Policies;

namespace Longview.Core.Tests;

public class GuardrailTests
{
    private const string Guarded = """ "rewardAfter": "x", "guardrails": [{"metric": "y", "atMost": 0.05}] """;

    [Theory]
    [InlineData("raec")]
    [InlineData("adaptive")]
    [InlineData("uniform")]
    public void An_arm_that_is_proved_to_break_one_is_retired_and_the_incumbent_is_only_passed_over(string policy)
    {
        var run = new MemoryRun(Sample.Definition($$"""{{Guarded}}, "policy": {"name": "{{policy}}"}"""));
        run.Play(3000, arm => arm == 2 ? [0.5, 0.01] : [0.9 + (0.01 * arm), 0.3]);
        run.AdvanceTo(Sample.Date);

        Assert.Equal([0, 1], run.Log.OfType<Breached>().Select(record => record.Breach.Arm).Order());
        Assert.Equal([0, 2], run.Experiment.Policy.Evidence.Available);
        Assert.Equal([0, 0, 1], run.Experiment.Committed!.Commitment.Weights.ToArray());
        run.AssertReplays();
        Assert.Contains("breached", run.Forge(".*breached.*", "")?.Required);
    }

    [Fact]
    public void With_no_safe_arm_the_usual_choice_stands()
    {
        var run = new MemoryRun(Sample.Definition(Guarded));
        run.Play(90, arm => [arm == 1 ? 1 : 0, 0.06]);

        Assert.Empty(run.Experiment.Policy.Evidence.SafeArms());
        Assert.Equal(1, run.Experiment.Policy.Commit().Weights[1]);
    }

    [Fact]
    public void Arms_right_on_the_bound_are_retired_in_under_five_percent_of_runs()
    {
        var design = Sample.Definition(Guarded).Design;
        var random = new Random(1);
        bool RetiresAny(int seed)
        {
            var policy = new UniformSettings().Start(design, (ulong)seed);
            for (var unit = 0; unit < 3000; unit++)
            {
                var arm = policy.Choose().Arm;
                policy.Assign(arm);
                policy.Settle(arm, [0, random.NextDouble() < 0.05 ? 1 : 0]);
            }

            return policy.Breaches.Count > 0;
        }

        Assert.InRange(Enumerable.Range(0, 200).Count(RetiresAny), 0, 9);
    }

    [Theory]
    [InlineData("raec", 3000)]
    [InlineData("adaptive", 3000)]
    [InlineData("adaptive", 9000)]
    [InlineData("uniform", 9000)]
    public void A_flood_of_bots_falls_on_every_arm_and_the_better_one_is_chosen(string policy, int bots)
    {
        var run = new MemoryRun(
            Sample.Definition(
                $$"""
                "arms": [{"id": "a"}, {"id": "b"}], "rewardAfter": "x", "unitsBefore": 7000,
                "guardrails": [{"metric": "x", "atLeast": 0.29}], "policy": {"name": "{{policy}}"}
                """
            )
        );

        run.PlayEvenly(4000, 0.3, 0.5);
        run.Play(bots, _ => [0, 0]);
        run.AdvanceTo(Sample.Date);

        Assert.Equal([0, 1], run.Experiment.Committed!.Commitment.Weights.ToArray());
        Assert.DoesNotContain(run.Log.OfType<Breached>(), record => record.Breach.Arm == 1);
        run.AssertReplays();
    }

    [Fact]
    public void While_no_arm_meets_one_only_an_arm_that_is_worse_than_the_incumbent_is_retired()
    {
        var run = new MemoryRun(Sample.Definition($$"""{{Guarded}}, "policy": {"name": "uniform"}"""));

        run.Play(3000, arm => [0, arm == 2 ? 0.6 : 0.3]);

        Assert.Equal([0, 1], run.Experiment.Policy.Evidence.Available);
        Assert.Contains(run.Log.OfType<Breached>(), record => record.Breach.Arm == 0);
    }

    [Fact]
    public void Version_3_retires_an_arm_with_twice_the_allowed_rate_sooner()
    {
        static long UnitsUntilRetired(int version)
        {
            var run = new MemoryRun(
                Sample.Definition(
                    $$"""
                    "guardrails": [{"metric": "x", "atMost": 0.05}], "policy": {"name": "uniform", "version": {{version}}}
                    """
                )
            );
            run.PlayEvenly(9000, 0.02, 0.1, 0.02);
            return Assert.Single(run.Log.OfType<Breached>()).Breach.Settled;
        }

        Assert.InRange(UnitsUntilRetired(3), 100, UnitsUntilRetired(2) / 2);
    }
}
