using Longview.Core.Experiments;
using Longview.Core.Policies;

namespace Longview.Core.Tests;

public class SilenceTests
{
    private const string Offer = """
        "arms": [{"id": "sells", "attributes": {"tax": 0.3}}, {"id": "untaxed", "attributes": {"tax": 0}}], "rewardAfter": "x * (1 - arm.tax)"
        """;

    [Theory]
    [InlineData(""" "policy": {"name": "raec"} """, 0)]
    [InlineData(""" "policy": {"name": "adaptive"} """, 0)]
    [InlineData(""" "policy": {"name": "uniform", "version": 1} """, 1)]
    [InlineData(
        """ "policy": {"name": "uniform"}, "metrics": {"x": {"min": 0, "max": 1, "default": 0}, "y": {"min": 0, "max": 1}} """,
        1
    )]
    public void Where_only_buyers_report_a_new_experiment_with_defaults_counts_the_silent(string changes, int chosen)
    {
        var run = ReportOnlyBuyers(changes);
        run.AdvanceTo(Sample.Date);

        var commitment = run.Experiment.Committed!.Commitment;
        Assert.Equal(1, commitment.Weights[chosen]);
        Assert.Equal(chosen == 0, commitment.Basis == CommitmentBasis.SilentAtDefaults);
        run.AssertReplays();
    }

    [Fact]
    public void Counting_at_defaults_gives_the_means_of_reporting_every_unit()
    {
        var evidence = ReportOnlyBuyers(""" "policy": {"name": "uniform"} """).Experiment.Judge().Evidence;

        Assert.Equal(4000, evidence.TotalSettled);
        Assert.Equal(0.07, evidence.Mean(Period.After, 0)!.Value, 0.001);
        Assert.Equal(0.09, evidence.Rewards(Period.Before, 0).Squares / evidence.Settled(0), 0.001);
        Assert.Equal(-0.05, evidence.OverTime.Lift(Period.After, 1, 0).Mean!.Value, 0.003);
    }

    private static MemoryRun ReportOnlyBuyers(string changes)
    {
        var run = new MemoryRun(Sample.Definition($"{Offer}, {changes}"));
        for (var i = 0; i < 4000; i++)
        {
            var arm = run.Assign($"u{i}").Arm;
            if (run.Experiment.Policy.Evidence.Assigned(arm) % (arm == 0 ? 10 : 50) == 0)
            {
                run.Report(new Report($"u{i}", null, [1, 0]));
            }
        }

        return run;
    }
}
