using Longview.Core.Experiments;
using Longview.Core.Input;
using Longview.Core.Log;
using Longview.Core.Policies;

namespace Longview.Core.Tests;

public class ExperimentTests
{
    private readonly MemoryRun _run = new(Sample.Definition(""" "incumbent": "b" """));

    [Fact]
    public void A_unit_keeps_its_arm_after_the_arm_is_eliminated()
    {
        var first = Enumerable.Range(0, 30).Select(i => _run.Assign($"early-{i}")).ToList();
        _run.Play(1000, arm => [0, arm == 2 ? 1 : 0]);

        Assert.False(_run.Experiment.Policy.IsActive(Period.After, 0));
        Assert.Contains(first, assignment => assignment.Arm == 0);
        Assert.Equal(first, Enumerable.Range(0, 30).Select(i => _run.Assign($"early-{i}")));
    }

    [Fact]
    public void Without_a_window_a_unit_reports_once()
    {
        Assert.Equal(ReportStatus.Unassigned, _run.Report("u", """ "x": 1 """));
        _run.Assign("u");
        Assert.Equal(ReportStatus.Recorded, _run.Report("u", """ "x": 1 """));
        Assert.Equal(ReportStatus.Duplicate, _run.Report("u", """ "x": true """));
        Assert.Throws<ConflictException>(() => _run.Report("u", """ "x": 0 """));
        Assert.Equal(new ReportCounts(Recorded: 1, Late: 0, Unassigned: 1, OutsideShare: 0, Clamped: 0), _run.Experiment.Reports);
    }

    [Fact]
    public void A_value_out_of_bounds_is_logged_as_sent_and_clamped_for_learning()
    {
        var arm = _run.Assign("u").Arm;
        _run.Report("u", """ "x": 7.5, "y": -1 """);

        Assert.Equal([7.5, -1], Assert.IsType<OutcomeReported>(_run.Log[^1]).Report.Values);
        Assert.Equal(1, _run.Experiment.Policy.Evidence.Mean(Period.Before, arm));
        Assert.Equal(0, _run.Experiment.Policy.Evidence.Mean(Period.After, arm));
        Assert.Equal(2, _run.Experiment.Reports.Clamped);
    }

    [Fact]
    public void After_the_date_everyone_gets_the_commitment_with_no_write()
    {
        _run.Play(30, arm => [0, arm == 2 ? 1 : 0]);
        _run.Assign("waiting");
        _run.AdvanceTo(Sample.Date);
        var length = _run.Log.Count;

        Assert.Equal(new Assignment(2, 1, AssignmentReason.Committed), _run.Assign("waiting"));
        Assert.Equal(new Assignment(2, 1, AssignmentReason.Committed), _run.Assign("new"));
        Assert.Equal(length, _run.Log.Count);
        Assert.Equal(ReportStatus.Late, _run.Report("waiting", """ "y": 1 """));
        Assert.Equal(30, _run.Experiment.Policy.Evidence.TotalSettled);
        Assert.Throws<ConflictException>(() => _run.Operate(new Reschedule(Sample.Date.AddDays(1))));
    }

    [Fact]
    public void With_nothing_settled_it_commits_to_the_incumbent()
    {
        _run.Assign("u");
        _run.AdvanceTo(Sample.Date);
        var commitment = Assert.IsType<Committed>(_run.Log[^1]).Commitment;
        Assert.Equal([0, 1, 0], commitment.Weights);
        Assert.Equal(CommitmentBasis.Incumbent, commitment.Basis);
    }

    [Fact]
    public void A_clock_that_steps_back_does_not_move_the_logs_time()
    {
        _run.AdvanceTo(MemoryRun.Start.AddHours(2));
        _run.AdvanceTo(MemoryRun.Start.AddHours(1));
        _run.Assign("u");
        Assert.Equal(MemoryRun.Start.AddHours(2), _run.Log[^1].At);
    }

    [Fact]
    public void A_pause_serves_the_incumbent_and_the_date_still_holds()
    {
        var own = _run.Assign("u");
        _run.Operate(new Pause());
        Assert.Equal(new Assignment(1, 1, AssignmentReason.Incumbent), _run.Assign("u"));
        _run.Operate(new Unpause());
        Assert.Equal(own, _run.Assign("u"));
        _run.Operate(new Pause());
        _run.AdvanceTo(Sample.Date);
        Assert.Equal(Phase.Committed, _run.Experiment.Phase);
    }

    [Fact]
    public void A_cancelled_experiment_never_commits()
    {
        _run.Operate(new Cancel());
        _run.AdvanceTo(Sample.Date);
        Assert.Equal(Phase.Cancelled, _run.Experiment.Phase);
        Assert.Equal(AssignmentReason.Incumbent, _run.Assign("u").Reason);
        Assert.Throws<ConflictException>(() => _run.Operate(new Unpause()));
    }

    [Fact]
    public void After_a_reschedule_the_old_date_does_nothing()
    {
        Assert.Throws<InvalidInputException>(() => _run.Operate(new Reschedule(MemoryRun.Start)));
        _run.Operate(new Reschedule(Sample.Date.AddDays(1)));
        _run.AdvanceTo(Sample.Date.AddHours(23));
        Assert.Null(_run.Experiment.Committed);
        _run.AdvanceTo(Sample.Date.AddDays(1));
        Assert.NotNull(_run.Experiment.Committed);
    }

    [Fact]
    public void Retiring_the_winner_brings_back_the_arms_that_it_had_beaten()
    {
        double[] after = [0.3, 0.1, 1];
        _run.Play(1000, arm => [0, after[arm]]);
        var unit = _run.Log.OfType<Assigned>().First(assigned => assigned.Arm == 2).Unit;
        Assert.Throws<ConflictException>(() => _run.Operate(new Retire(1)));
        _run.Operate(new Retire(2));

        Assert.Equal(new Assignment(1, 1, AssignmentReason.Incumbent), _run.Assign(unit));
        Assert.DoesNotContain(2, Enumerable.Range(0, 50).Select(i => _run.Assign($"later-{i}").Arm));
        _run.AdvanceTo(Sample.Date);
        Assert.Equal([1, 0, 0], _run.Experiment.Committed?.Commitment.Weights);
    }

    [Fact]
    public void Sequential_ids_are_enrolled_independently_in_two_experiments_with_one_seed()
    {
        const int Units = 100_000;
        bool[] Enrolled(string id)
        {
            var run = new MemoryRun(Sample.Definition($""" "id": "{id}", "trafficShare": 0.2 """));
            bool[] enrolled =
            [
                .. Enumerable.Range(0, Units).Select(unit => run.Assign($"{unit}").Reason == AssignmentReason.Experiment),
            ];
            Assert.Equal(enrolled.Count(isIn => isIn), run.Log.Count - 1);
            return enrolled;
        }

        // Four standard errors each way.
        var (one, two) = (Enrolled("one"), Enrolled("two"));
        Assert.InRange(one.Count(isIn => isIn), 19_494, 20_506);
        Assert.InRange(two.Count(isIn => isIn), 19_494, 20_506);
        Assert.InRange(one.Zip(two).Count(unit => unit.First && unit.Second), 3_752, 4_248);
        Assert.InRange(one.Zip(one.Skip(1)).Count(unit => unit.First && unit.Second), 3_714, 4_286);
    }
}
