using System.Text.Json;
using Longview.Contracts;

namespace Longview.Platform.Tests;

public sealed class SeasonTests(TestNode node) : IClassFixture<TestNode>, IDisposable
{
    private const string Offer = """
        "arms": [{"id": "taxed", "attributes": {"keep": 0.6}}, {"id": "free", "attributes": {"keep": 1}}], "rewardAfter": "x * arm.keep"
        """;

    private readonly ScratchFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData(1, "taxed", "Version 1 of the policy ignores when outcomes came")]
    [InlineData(2, "free", "\"free\" earns most after the date")]
    public async Task Lift_is_right_in_both_versions_when_the_level_doubles_and_outcomes_come_backwards(
        int version,
        string leader,
        string explanation
    )
    {
        await using var second = await node.StartAnotherAsync();
        var id = await node.Api.CreateAsync($$"""{{Offer}}, "policy": {"name": "uniform", "version": {{version}}}""");
        var low = await AssignAsync(id, "low", 3000);
        var high = await AssignAsync(id, "high", 3000);
        await ReportAsync(new(second.Urls[0]), id, high, arm => arm == "taxed" ? 0.9 : 0.6);

        // Few of the poor season's units of "taxed" report, so its plain mean is mostly the good season's.
        await ReportAsync(node.Api, id, low.Where((unit, i) => unit.Arm == "free" || i % 20 == 0), arm =>
            arm == "taxed" ? 0.45 : 0.3
        );
        var state = await node.Api.StateAsync(id);

        var (taxed, free) = (state.Arms[0].After, state.Arms[1].After);
        Assert.True(taxed.Mean > free.High);
        Assert.Null(taxed.Lift);
        Assert.InRange(free.Lift!.Mean!.Value, 0.03, 0.06);
        Assert.True(free.Lift.Low > 0);
        Assert.InRange(free.ChanceBest, 0.99, 1);
        Assert.Equal(leader, state.Leading!.Weights.Keys.Single());
        Assert.Contains(explanation, state.Leading.Explanation);
        Assert.Equal("unreliable", state.Leading.Verdict);
        Assert.DoesNotContain(state.Alerts, alert => alert.Kind == "gap-changed");

        var log = _folder.Write("log.jsonl", (await node.Api.GetAsync($"{id}/log")).Text);
        var replayed = (await ChildProcess.RunLongviewAsync("replay", log, "--json")).Output;
        Assert.Equal(state.Arms, JsonSerializer.Deserialize<ExperimentState>(replayed, JsonSerializerOptions.Web)!.Arms);
        (await node.Api.PostAsync("/v1/rebuild", new RebuildRequest(id))).As<RebuildReply>();
        Assert.Equal(state.Arms, (await node.Api.StateAsync(id)).Arms);
    }

    [Fact]
    public async Task A_novelty_that_wears_off_raises_an_alert()
    {
        var id = await node.Api.CreateAsync($$"""{{Offer}}, "policy": {"name": "uniform"}""");
        await ReportAsync(node.Api, id, await AssignAsync(id, "new", 1000), arm => arm == "free" ? 0.6 : 0.3);
        Assert.Empty((await node.Api.StateAsync(id)).Alerts);

        await ReportAsync(node.Api, id, await AssignAsync(id, "old", 1000), _ => 0.3);

        var alert = Assert.Single((await node.Api.StateAsync(id)).Alerts);
        Assert.Equal("gap-changed", alert.Kind);
        Assert.Contains("\"free\"", alert.Message);
    }

    private static async Task ReportAsync(Api api, string id, IEnumerable<AssignmentResult> units, Func<string, double> x)
    {
        var outcomes = units.Select(unit => new { unit.Unit, metrics = new { x = x(unit.Arm!) } });
        (await api.PostAsync($"{id}/outcomes/batch", new { outcomes })).As<OutcomeBatchReply>();
    }

    private Task<IReadOnlyList<AssignmentResult>> AssignAsync(string id, string prefix, int count) =>
        node.Api.AssignAsync(id, Enumerable.Range(0, count).Select(i => $"{prefix}-{i}"));
}
