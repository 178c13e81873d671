using Longview.Core.Estimates;
using Longview.Core.Experiments;
using Longview.Core.Log;
using Longview.Core.Verdicts;

namespace Longview.Core.Tests;

public class FollowUpTests
{
    private const string Followed = """ "followUp": {"share": 0.5, "duration": "P1D", "holdout": "a"} """;

    [Theory]
    [InlineData("")]
    [InlineData(""", "outcomeWindow": "PT1H" """)]
    [InlineData(""", "commitTo": "portfolio", "policy": {"name": "uniform"}, "outcomeWindow": "PT1H" """)]
    public void A_share_is_measured_half_of_it_on_the_holdout_and_the_decision_is_untouched(string changes)
    {
        var run = Commit(Followed + changes);
        var before = run.Experiment.Policy.Evidence.Save();
        var answers = Enumerable.Range(0, 2000).Select(i => (Unit: $"later-{i}", Answer: run.Assign($"later-{i}"))).ToList();
        answers.ForEach(unit => run.Report(unit.Unit, 0, unit.Answer.Arm == 2 ? 0.75 : 0.25));
        run.AdvanceTo(Sample.Date.AddHours(2));

        var (followed, weights) = (run.Experiment.Followed!, run.Experiment.Committed!.Commitment.Weights);
        Assert.InRange(followed.Holdout.TotalSettled, 430, 570);
        Assert.InRange(followed.Chosen.TotalSettled, 430, 570);
        Assert.Equal(
            followed.Holdout.TotalSettled,
            answers.Count(unit => unit.Answer is { Arm: 0, Reason: AssignmentReason.Holdout })
        );
        var result = new FollowUpResult(run.Experiment.Design, followed, weights);
        Assert.Equal(0.75, result.Realised.Mean!.Value, 0.01);
        Assert.InRange(result.OverHoldout(0).Bounds.Low, 0.4, 0.5);
        Assert.Equal(ReportStatus.Late, run.Report("open at the date", 1, 1));
        Assert.Equal(before, run.Experiment.Policy.Evidence.Save());
        Assert.All(answers, unit => Assert.Equal(unit.Answer, run.Assign(unit.Unit)));

        run.AdvanceTo(Sample.Date.AddDays(1));
        Assert.All(answers, unit => Assert.Equal(AssignmentReason.Committed, run.Assign(unit.Unit).Reason));
        Assert.IsType<FollowUpEnded>(run.Log[^1]);
        run.AssertReplays();
        Assert.NotNull(run.Forge(",\"holdout\":true", ""));
    }

    [Fact]
    public void It_can_be_added_after_the_date_and_cut_short_but_its_holdout_is_fixed()
    {
        var run = Commit("");
        run.AdvanceTo(Sample.Date.AddHours(2));
        Assert.Throws<ConflictException>(() => run.Amend(""" "followUp": {"share": 1, "duration": "PT1H"} """));
        run.Amend(""" "followUp": {"share": 1, "duration": "P1D"} """);
        run.Assign("later");

        Assert.Throws<ConflictException>(() => run.Amend(Followed));
        run.Amend(""" "followUp": {"share": 1, "duration": "PT1H"} """);
        Assert.IsType<FollowUpEnded>(run.Log[^1]);
        run.AssertReplays();
    }

    private static MemoryRun Commit(string changes)
    {
        var run = new MemoryRun(Sample.Definition(changes));
        run.Play(300, arm => [0, arm == 2 ? 1 : 0]);
        run.AdvanceTo(Sample.Date.AddSeconds(-1));
        run.Assign("open at the date");
        run.AdvanceTo(Sample.Date);
        return run;
    }
}
