using Longview.Core.Experiments;
using Longview.Core.Input;
using Longview.Core.Log;
using Longview.Core.Policies;

namespace Longview.Core.Tests;

public class OutcomeWindowTests
{
    private static readonly DateTimeOffset Closing = MemoryRun.Start.AddMinutes(1);

    private readonly MemoryRun _run = Start();

    [Fact]
    public void Reports_combine_by_metric_and_count_only_when_the_window_closes()
    {
        var arm = _run.Assign("u").Arm;
        _run.Report("u", """ "x": 4, "peak": 7, "final": 9 """, id: "1");
        _run.Report("u", """ "x": 3, "peak": 2, "final": 5 """, id: "2");
        _run.AdvanceTo(Closing.AddMicroseconds(-1));
        Assert.Equal(0, _run.Experiment.Policy.Evidence.TotalSettled);

        _run.AdvanceTo(Closing.AddHours(1));
        Assert.Equal(Closing, Assert.IsType<WindowClosed>(_run.Log[^1]).At);
        Assert.Equal(7 + 70 + 500 + 1000, _run.Experiment.Policy.Evidence.Mean(Period.After, arm));
    }

    [Fact]
    public void An_id_tells_a_retry_from_a_conflict_even_after_the_window()
    {
        _run.Assign("u");
        Assert.Equal("id", Assert.Throws<InvalidInputException>(() => _run.Report("u", """ "x": 1 """)).Field);
        Assert.Equal(ReportStatus.Recorded, _run.Report("u", """ "x": 1 """, id: "1"));
        Assert.Throws<ConflictException>(() => _run.Report("u", """ "x": 2 """, id: "1"));

        _run.AdvanceTo(Closing);
        Assert.Equal(ReportStatus.Duplicate, _run.Report("u", """ "x": 1 """, id: "1"));
        Assert.Equal(ReportStatus.Late, _run.Report("u", """ "x": 1 """, id: "2"));
        Assert.Equal(ReportStatus.Late, _run.Report("u", """ "x": 1 """, id: "2"));
        Assert.Equal(1, _run.Experiment.Reports.Recorded);
        Assert.Equal(1, _run.Experiment.Reports.Late);
    }

    [Fact]
    public void The_order_of_arrival_changes_no_total()
    {
        static double[] Totals(params string[] values)
        {
            var run = Start();
            run.Assign("u");
            Array.ForEach(values, value => run.Report("u", $""" "x": {value}, "peak": {value} """, id: value));
            run.AdvanceTo(Closing);
            return Assert.IsType<WindowClosed>(run.Log[^1]).Totals;
        }

        // Added as they come, these two orders differ in the last bit; clamped as they come, the refund would be lost.
        Assert.Equal(Totals("0.1", "0.2", "0.3"), Totals("0.3", "0.2", "0.1"));
        Assert.Equal(Totals("-5", "12"), Totals("12", "-5"));
    }

    [Fact]
    public void Windows_still_open_at_the_date_are_left_out()
    {
        _run.AdvanceTo(Sample.Date.AddSeconds(-61));
        _run.Assign("closes");
        _run.AdvanceTo(Sample.Date.AddSeconds(-59));
        _run.Assign("open");
        _run.Report("open", """ "x": 1 """, id: "1");
        _run.AdvanceTo(Sample.Date.AddDays(1));

        Assert.Equal("closes", _run.Log.OfType<WindowClosed>().Single().Unit);
        Assert.IsType<Committed>(_run.Log[^1]);
    }

    [Fact]
    public void An_arm_that_converts_fast_is_not_favoured_over_an_equal_one_that_converts_slowly()
    {
        var evidence = _run.Experiment.Policy.Evidence;
        var conversions = new PriorityQueue<string, int>();
        for (var second = 0; second < 1200; second++)
        {
            _run.AdvanceTo(MemoryRun.Start.AddSeconds(second));
            while (conversions.TryPeek(out var converted, out var due) && due <= second)
            {
                _run.Report(conversions.Dequeue(), """ "x": 1 """, id: converted);
            }

            // Every second unit of each arm converts.
            var arm = _run.Assign($"u{second}").Arm;
            if (evidence.Assigned(arm) % 2 == 0)
            {
                conversions.Enqueue($"u{second}", second + (arm == 0 ? 1 : 50));
            }

            Assert.All(Enumerable.Range(0, 2), each =>
                Assert.Equal(evidence.Settled(each) / 2, (evidence.Mean(Period.Before, each) ?? 0) * evidence.Settled(each), 1e-9)
            );
        }

        Assert.Equal(1140, evidence.TotalSettled);
    }

    private static MemoryRun Start() =>
        new(
            Sample.Definition(
                """
                "arms": [{"id": "fast"}, {"id": "slow"}], "outcomeWindow": "PT1M", "rewardAfter": "x + 10 * peak + 100 * final + 1000 * silent",
                "metrics": {
                  "x": {"min": 0, "max": 10, "default": 0},
                  "peak": {"min": 0, "max": 10, "default": 0, "combine": "max"},
                  "final": {"min": 0, "max": 10, "default": 0, "combine": "last"},
                  "silent": {"min": 0, "max": 10, "default": 1}
                }
                """
            )
        );
}
