using Longview.Core.Comparisons;
using Longview.Core.Estimates;
using Longview.Core.Experiments;
using Longview.Core.Input;
using Longview.Core.Log;
using Longview.Core.Numerics;
using Longview.Core.Policies;
using Longview.Core.Verdicts;

namespace Longview.Core.Tests;

/// <summary>The intervals of version 3, and the final look.</summary>
public class ProofTests
{
    private const string Pair = """ "arms": [{"id": "a"}, {"id": "b"}], "rewardAfter": "x", "unitsBefore": 20000 """;
    private const string Even = Pair + """, "policy": {"name": "uniform"} """;

    private static readonly double StandardError = Math.Sqrt(((0.05 * 0.95) + (0.058 * 0.942)) / 10_000);

    [Fact]
    public void A_gain_of_two_and_a_half_standard_errors_is_proved_at_the_date_and_not_before()
    {
        var run = Play(Even);
        Assert.InRange(Gain(run).Bounds.Width / 2 / StandardError, 3.5, 3.9);
        Assert.Equal(Verdict.Unproven, Assess(run).Verdict);
        Assert.InRange(Assess(run).Chance!.Value, 0.98, 0.999);

        run.AdvanceTo(Sample.Date);
        Assert.InRange(Gain(run).Bounds.Width / 2 / StandardError, 2, 2.1);
        Assert.Equal(Verdict.Clear, Assess(run).Verdict);
        run.AssertReplays();
    }

    [Theory]
    [InlineData("commit")]
    [InlineData("reschedule")]
    [InlineData("pause")]
    public void An_operator_who_picks_the_moment_forfeits_the_final_look(string verb)
    {
        var run = Play(Even);
        var running = Gain(run).Bounds;
        run.Operate(
            verb switch
            {
                "commit" => new CommitNow(),
                "pause" => new Pause(),
                _ => new Reschedule(Sample.Date.AddHours(-1)),
            }
        );
        run.AdvanceTo(Sample.Date);

        Assert.Equal(running, Gain(run).Bounds);
        Assert.Equal(Look.Running, run.Experiment.Copy().Look);
    }

    [Fact]
    public void Moving_the_date_before_any_outcome_has_settled_forfeits_nothing()
    {
        var run = new MemoryRun(Sample.Definition(Even));
        run.Assign("open");
        run.Operate(new Reschedule(Sample.Date.AddHours(-1)));
        run.AdvanceTo(Sample.Date);

        Assert.Equal(Look.Final, run.Experiment.Look);
    }

    [Fact]
    public void Bounds_that_are_far_too_wide_change_nothing_once_there_are_events()
    {
        var wide = Play(Even + """, "metrics": {"x": {"min": 0, "max": 1000}, "y": {"min": 0, "max": 1}} """);
        Assert.Equal(Gain(Play(Even)).Bounds.Width, Gain(wide).Bounds.Width, 1e-12);
    }

    [Fact]
    public void With_hardly_any_conversions_the_interval_is_the_one_that_the_bounds_give()
    {
        var (run, bought) = (new MemoryRun(Sample.Definition(Even)), 0);
        run.Play(4000, arm => [arm == 1 && bought++ < 4 ? 1 : 0, 0]);
        run.AdvanceTo(Sample.Date);

        var bounds = Overlap.Of(run.Experiment.Policy.Evidence.OverTime.Stretches, 1, 0, Quantity.RewardAfter).Bounds(width: 1);
        Assert.Equal(bounds, Gain(run).Bounds);
    }

    [Fact]
    public void Version_2_keeps_its_interval_until_it_is_amended_to_version_3()
    {
        var run = Play(Pair + """, "policy": {"name": "uniform", "version": 2} """);
        var unamended = new MemoryRun(run.Log);
        run.Amend(""" "policy": {"version": 3} """);
        run.AdvanceTo(Sample.Date);
        unamended.AdvanceTo(Sample.Date);

        Assert.Equal(Verdict.Unproven, Assess(unamended).Verdict);
        Assert.Equal(Verdict.Clear, Assess(run).Verdict);
        Assert.Equal(3, run.Log.OfType<Upgraded>().Single().Format);
        run.AssertReplays();
    }

    [Fact]
    public void Prove_splits_evenly_until_the_gain_is_proved_and_that_comparison_keeps_its_running_interval()
    {
        var run = Play(Pair + """, "policy": {"name": "adaptive", "prove": true} """, rateOfB: 0.1);
        run.AdvanceTo(Sample.Date);

        Assert.Equal(Verdict.Clear, Assess(run).Verdict);
        Assert.Equal(Look.Running, Gain(run).Look);
        Assert.InRange(run.Experiment.Policy.Evidence.Assigned(0), 500, 2000);
        Assert.All(run.Log.OfType<Assigned>().Skip(400).Take(400), assigned => Assert.Equal(0.5, assigned.Probability, 1e-9));
    }

    [Fact]
    public void Prove_can_be_amended_and_needs_version_3()
    {
        var run = new MemoryRun(Sample.Definition(""" "policy": {"name": "adaptive", "version": 2} """));
        run.Amend(""" "policy": {"prove": true} """);

        Assert.Equal(new AdaptiveSettings { Proves = true, ChosenVersion = 3 }, run.Experiment.Design.Policy);
        var refusal = Assert.Throws<InvalidInputException>(() =>
            Sample.Definition(""" "policy": {"name": "adaptive", "version": 2, "prove": true} """)
        );
        Assert.Equal("policy.prove: needs version 3 of the policy.", refusal.Message);
        run.AssertReplays();
    }

    [Fact]
    public void A_purchase_outside_the_follow_ups_share_is_not_late()
    {
        var run = new MemoryRun(Sample.Definition(""" "followUp": {"share": 0.000001, "duration": "P1D"} """));
        run.AdvanceTo(Sample.Date);

        Assert.Equal(ReportStatus.Unassigned, run.Report("stranger", 1, 1));
        Assert.Equal(1, run.Experiment.Reports.OutsideShare);
        Assert.Equal(0, run.Experiment.Reports.Late);
        run.AssertReplays();
    }

    /// <summary>Each arm's conversions come at even intervals, so its mean is its rate.</summary>
    private static MemoryRun Play(string changes, double rateOfB = 0.058)
    {
        var run = new MemoryRun(Sample.Definition(changes));
        run.PlayEvenly(20_000, 0.05, rateOfB);
        return run;
    }

    private static Lift Gain(MemoryRun run) => Assess(run).Gain;

    private static Assessment Assess(MemoryRun run)
    {
        var policy = run.Experiment.Policy;
        return Assessment.Of(run.Experiment.Design, policy.ProofAt(run.Experiment.Look), policy.Commit(), doubt: null);
    }
}
