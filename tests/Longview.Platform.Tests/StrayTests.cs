using Longview.Contracts;

namespace Longview.Platform.Tests;

/// <summary>Reports that count in no estimate.</summary>
public sealed class StrayTests(TestNode node) : IClassFixture<TestNode>
{
    private readonly Api _api = node.Api;

    [Fact]
    public async Task Refusals_on_any_node_are_counted_by_cause_and_raise_an_alert_that_names_it()
    {
        await using var second = await node.StartAnotherAsync();
        var id = await _api.CreateAsync();
        await _api.PlayAsync(id, 1);
        await ReportAsync(new(second.Urls[0]), id, Units(30), metric: "X");
        Assert.Equal(409, (await _api.PostAsync($"{id}/outcomes", new { unit = "u0", metrics = new { x = 0.5 } })).Status);

        var state = await _api.WaitForAsync(id, state => state.Reports.Refused == 31);
        Assert.Equal(new Dictionary<string, long> { ["metrics.X"] = 30, ["conflict"] = 1 }, state.Reports.RefusedByCause);
        Assert.Contains(
            "metrics.X: is an unknown metric. Did you mean \"x\"?",
            state.Alerts.Single(alert => alert.Kind == "refused-reports").Message
        );
        Assert.Equal(3, state.Head.Seq);
    }

    [Fact]
    public async Task Units_such_as_undefined_raise_an_alert()
    {
        var id = await _api.CreateAsync();
        await _api.AssignAsync(id, [.. Enumerable.Repeat("undefined", 15), .. Enumerable.Repeat("NULL", 15), "nullah"]);

        var state = await _api.StateAsync(id);
        Assert.Equal(30, state.Reports.Placeholders);
        Assert.Contains(state.Alerts, alert => alert.Kind == "placeholder-units");
    }

    [Theory]
    [InlineData("logged")]
    [InlineData("counted")]
    public async Task A_pause_raises_no_alert_but_units_that_were_never_seen_still_do(string strayReports)
    {
        var id = await _api.CreateAsync($""" "strayReports": "{strayReports}" """);
        await _api.PostAsync($"{id}/pause", new OperationRequest("why"));
        await _api.AssignAsync(id, Units(100));
        await ReportAsync(_api, id, Units(50));
        await _api.PostAsync($"{id}/resume", new OperationRequest("why"));
        await ReportAsync(_api, id, Units(100).Skip(50));
        Assert.Empty((await _api.StateAsync(id)).Alerts);

        await ReportAsync(_api, id, Units(130).Skip(100));
        Assert.StartsWith(
            "30 reports were for units that were never assigned",
            Assert.Single((await _api.StateAsync(id)).Alerts).Message
        );
    }

    [Fact]
    public async Task A_counted_report_keeps_its_status_and_its_id_is_stored_nowhere()
    {
        var id = await _api.CreateAsync(""" "strayReports": "counted", "trafficShare": 1e-9 """);
        Assert.All(await ReportAsync(_api, id, Units(40)), reply => Assert.Equal("unassigned", reply.Status));
        await _api.PostAsync($"{id}/cancel", new OperationRequest("why"));
        Assert.Equal("late", Assert.Single(await ReportAsync(_api, id, Units(1))).Status);

        Assert.Equal(
            new(Recorded: 0, Late: 1, Unassigned: 40, OutsideShare: 40, Clamped: 0),
            (await _api.StateAsync(id)).Reports
        );
        Assert.Empty(await _api.VerifiedLogAsync(id, "ignored"));
        Assert.Equal(0L, await node.SqlAsync($"select count(*) from longview.units where experiment = '{id}'"));
    }

    [Theory]
    [InlineData(10, 2000, true)]
    [InlineData(1, 500, false)]
    public async Task Reporting_only_buyers_raises_an_alert_and_outcomes_that_are_merely_slow_do_not(
        int oneIn,
        int upTo,
        bool isRaised
    )
    {
        var id = await _api.CreateAsync();
        await _api.AssignAsync(id, Units(2000));
        await ReportAsync(_api, id, Units(upTo).Where((_, i) => i % oneIn == 0));

        var state = await _api.StateAsync(id);
        Assert.Equal(isRaised, state.Alerts.Any(alert => alert.Kind == "silent-units"));
        Assert.Contains("are silent, so they count at their defaults", state.Leading!.Explanation);
    }

    private static IEnumerable<string> Units(int count) => Enumerable.Range(0, count).Select(i => $"person-{i}");

    private static async Task<IReadOnlyList<OutcomeReply>> ReportAsync(
        Api api,
        string id,
        IEnumerable<string> units,
        string metric = "x"
    )
    {
        var outcomes = units.Select(unit => new OutcomeRequest(unit, new Dictionary<string, double> { [metric] = 1 }));
        return (await api.PostAsync($"{id}/outcomes/batch", new { outcomes })).As<OutcomeBatchReply>().Results;
    }
}
