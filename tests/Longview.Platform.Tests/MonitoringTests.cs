using System.Collections.Concurrent;
using System.Diagnostics;
using Longview.Contracts;

namespace Longview.Platform.Tests;

public class MonitoringTests(TestNode node) : IClassFixture<TestNode>
{
    private readonly Api _api = node.Api;

    [Theory]
    [InlineData("raec")]
    [InlineData("adaptive")]
    public async Task Weights_that_change_and_outcomes_that_lag_raise_no_alarm(string policy)
    {
        var id = await _api.CreateAsync($$""" "policy": {"name": "{{policy}}", "version": 1} """);
        IReadOnlyList<AssignmentResult> inFlight = [];
        for (var round = 0; round < 12; round++)
        {
            var assigned = await _api.AssignAsync(id, Enumerable.Range(0, 400).Select(i => $"{round}-{i}"));
            await _api.ReportAsync(id, inFlight);
            inFlight = assigned;
            Assert.Empty((await _api.StateAsync(id)).Alerts);
        }

        Assert.True((await _api.StateAsync(id)).Arms[0].Share > 0.9);
    }

    [Theory]
    [InlineData("")]
    [InlineData(""" "outcomeWindow": "PT1M" """)]
    public async Task Losing_one_arms_reports_raises_an_alarm_in_the_state_and_the_metrics(string window)
    {
        var id = await _api.CreateAsync(window);
        await _api.ReportAsync(
            id,
            (await _api.AssignAsync(id, Enumerable.Range(0, 600).Select(i => $"{i}"))).Where(result => result.Arm != "b")
        );
        node.Clock.Skip(TimeSpan.FromMinutes(2));

        var alert = Assert.Single((await _api.WaitForAsync(id, state => state.Alerts.Count > 0)).Alerts);
        Assert.Equal("outcomes-missing", alert.Kind);
        Assert.Equal("b", alert.Arm);
        Assert.Matches(
            $$"""longview_alerts\{[^}]*experiment="{{id}}",kind="outcomes-missing"\} 1""",
            (await _api.GetAsync("/metrics")).Text
        );
    }

    [Fact]
    public async Task The_only_arm_with_traffic_falling_silent_raises_an_alarm()
    {
        var id = await _api.CreateAsync();
        await _api.PlayAsync(id, 600);
        await _api.AssignAsync(id, Enumerable.Range(0, 2000).Select(i => $"silent-{i}"));
        Assert.Empty((await _api.StateAsync(id)).Alerts);

        node.Clock.Skip(TimeSpan.FromMinutes(2));
        Assert.Equal(
            ("outcomes-missing", "a"),
            (await _api.StateAsync(id)).Alerts.Select(alert => (alert.Kind, alert.Arm)).Single()
        );
    }

    [Fact]
    public async Task Slow_traffic_and_stray_reports_raise_alarms()
    {
        var id = await _api.CreateAsync(""" "outcomeWindow": "PT1M" """, node.Clock.GetUtcNow().AddHours(2));
        var assigned = await _api.AssignAsync(id, Enumerable.Range(0, 30).Select(i => $"{i}"));
        Task ReportAsync(string prefix, int report) =>
            _api.PostAsync(
                $"{id}/outcomes/batch",
                new
                {
                    outcomes = assigned.Select(result => new
                    {
                        unit = prefix + result.Unit,
                        id = report,
                        metrics = new { x = 5 },
                    }),
                }
            );
        await ReportAsync("", 1);
        await ReportAsync("stranger", 1);
        node.Clock.Skip(TimeSpan.FromHours(1));
        await ReportAsync("", 2);

        var state = await _api.StateAsync(id);
        Assert.Equal(
            ["reserve-behind", "late-reports", "unassigned-reports", "clamped-values"],
            state.Alerts.Select(alert => alert.Kind)
        );
        Assert.Equal(new ReportState(30, 30, 30, 0, 30), state.Reports);
    }

    [Fact]
    public async Task Another_node_in_the_process_neither_adds_to_the_metrics_nor_ends_them()
    {
        async Task<string> CountAsync() =>
            Assert.Single((await _api.GetAsync("/metrics")).Text.Split('\n'), line =>
                line.StartsWith("longview_assignments_total{", StringComparison.Ordinal)
            );
        var id = await _api.CreateAsync();
        await _api.AssignAsync(id, "here");
        var before = await CountAsync();

        await using (var other = await node.StartAnotherAsync())
        {
            await new Api(other.Urls[0]).AssignAsync(id, "there");
        }

        Assert.Equal(before, await CountAsync());
        await _api.AssignAsync(id, "here again");
        Assert.NotEqual(before, await CountAsync());
    }

    [Fact]
    public async Task Metrics_need_a_key_and_a_commits_span_links_to_its_request()
    {
        var spans = new ConcurrentBag<Activity>();
        using var listener = new ActivityListener
        {
            ShouldListenTo = source => source.Name is "Longview" or "Microsoft.AspNetCore",
            Sample = (ref _) => ActivitySamplingResult.AllDataAndRecorded,
            ActivityStopped = spans.Add,
        };
        ActivitySource.AddActivityListener(listener);
        var (id, trace) = (await _api.CreateAsync(), ActivityTraceId.CreateRandom());
        await _api.SendAsync(HttpMethod.Post, $"{id}/assignments", new { unit = "u" }, request =>
            request.Headers.Add("traceparent", $"00-{trace}-0123456789abcdef-01")
        );

        await Eventually.Holds(() =>
            spans.Any(span => span.DisplayName == "group commit" && span.Links.Any(link => link.Context.TraceId == trace))
        );
        var metrics = (await _api.GetAsync("/metrics")).Text;
        Assert.All(
            (string[])
                [
                    "longview_assignments_total{",
                    "longview_commit_duration_seconds_bucket{",
                    "le=\"0.002\"",
                    "http_server_request_duration_seconds_bucket{",
                    "dotnet_gc_collections_total{",
                    "longview_projection_lag_seconds{",
                    "longview_writer_queue{",
                ],
            name => Assert.Contains(name, metrics)
        );
        Assert.Equal(401, (await new Api(_api.Url, key: null).GetAsync("/metrics")).Status);
        Assert.Equal(
            """{"status":"ready","database":"up","broker":"none","projection":"current"}""",
            (await new Api(_api.Url, key: null).GetAsync("/health/ready")).Text
        );
    }
}
