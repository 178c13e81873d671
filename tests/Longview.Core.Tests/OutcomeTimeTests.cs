using Longview.Core.Experiments;
using Longview.Core.Input;
using Longview.Core.Log;

namespace Longview.Core.Tests;

public class OutcomeTimeTests
{
    private const int Hour = 3600;

    private readonly MemoryRun _run = new(
        Sample.Definition(
            """
            "outcomeWindow": "PT1H", "reportingDelay": "PT10H",
            "metrics": {"x": {"min": 0, "max": 9, "default": 0, "combine": "last"}, "y": {"min": 0, "max": 1, "default": 0}}
            """
        )
    );

    [Theory]
    [InlineData(60, 10 * Hour, ReportStatus.Recorded)]
    [InlineData(-4, 1, ReportStatus.Recorded)]
    [InlineData(Hour + 4, 2 * Hour, ReportStatus.Recorded)]
    [InlineData(-6, 1, ReportStatus.Early)]
    [InlineData(-6, 12 * Hour, ReportStatus.Early)]
    [InlineData(Hour + 6, 2 * Hour, ReportStatus.Late)]
    [InlineData(60, 11 * Hour, ReportStatus.Late)]
    [InlineData(null, Hour - 1, ReportStatus.Recorded)]
    [InlineData(null, Hour, ReportStatus.Late)]
    public void An_outcome_counts_if_it_happened_in_the_window_and_arrives_within_the_delay(
        int? happened,
        int arrives,
        ReportStatus status
    )
    {
        _run.Assign("u");
        _run.AdvanceTo(After(arrives));

        Assert.Equal(status, _run.Report(new Report("u", "1", [1, 1]) { Time = happened is { } second ? After(second) : null }));
        _run.AssertReplays();
    }

    [Fact]
    public void A_unit_settles_after_the_delay_with_the_value_that_happened_last()
    {
        _run.Assign("u");
        _run.AdvanceTo(After(5 * Hour));
        _run.Report(new Report("u", "second", [2, 0]) { Time = After(200) });
        _run.Report(new Report("u", "first", [1, 0]) { Time = After(100) });
        _run.AdvanceTo(After(12 * Hour));

        var settled = Assert.IsType<WindowClosed>(_run.Log[^1]);
        Assert.Equal(After(11 * Hour), settled.At);
        Assert.Equal(2, settled.Totals[0]);
    }

    [Fact]
    public void A_day_counts_if_any_of_it_lies_in_the_window()
    {
        _run.Assign("u");
        Assert.Equal(
            ReportStatus.Recorded,
            _run.Report(new Report("u", "today", [1, 1]) { Time = After(-9 * Hour), Until = After(15 * Hour) })
        );
        Assert.Equal(
            ReportStatus.Early,
            _run.Report(new Report("u", "yesterday", [1, 1]) { Time = After(-33 * Hour), Until = After(-9 * Hour) })
        );
        _run.AssertReplays();
    }

    [Fact]
    public void A_time_that_has_not_come_is_refused()
    {
        _run.Assign("u");
        Assert.Equal(
            "time",
            Assert.Throws<InvalidInputException>(() => _run.Report(new Report("u", "1", [1, 1]) { Time = After(60) })).Field
        );
    }

    [Fact]
    public void A_log_in_the_first_format_is_upgraded_for_a_time_and_verify_checks_both()
    {
        var run = new MemoryRun(Sample.Definition(""" "policy": {"name": "raec", "version": 1} """));
        run.Assign("u");
        run.Report(new Report("u", null, [1, 1]) { Time = MemoryRun.Start });

        Assert.IsType<Upgraded>(run.Log[^2]);
        run.AssertReplays();
        Assert.Contains("early", run.Forge("\"time\":\"2099", "\"time\":\"2019")?.Required);
        Assert.Contains("format", run.Forge(".*upgraded.*", "")?.Required);
    }

    private static DateTimeOffset After(int seconds) => MemoryRun.Start.AddSeconds(seconds);
}
