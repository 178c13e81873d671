using Longview.Contracts;

namespace Longview.Platform.Tests;

public sealed class TidyingTests(TestNode node) : IClassFixture<TestNode>
{
    private static readonly OperationRequest Why = new("why");

    private readonly Api _api = node.Api;

    [Fact]
    public async Task Only_an_ended_experiment_is_archived_and_that_can_be_undone()
    {
        var id = await _api.CreateAsync();
        Assert.Equal(409, (await _api.PostAsync($"{id}/archive", Why)).Status);
        await _api.PostAsync($"{id}/cancel", Why);

        Assert.True((await _api.PostAsync($"{id}/archive", Why)).As<ExperimentState>().Archived);
        Assert.DoesNotContain(id, (await RunAsync("status")).Output);

        await RunAsync("unarchive", id, "--reason", "why");
        Assert.Contains(id, (await RunAsync("status")).Output);
        Assert.Single(await _api.VerifiedLogAsync(id, "archived"));
    }

    [Theory]
    [InlineData("plain")]
    [InlineData("erasable")]
    public async Task A_purge_drops_every_unit_and_keeps_the_figures_and_answers_on_every_node(string unitIds)
    {
        await using var second = await node.StartAnotherAsync();
        var other = new Api(second.Urls[0]);
        var id = await _api.CreateAsync($$""" "unitIds": "{{unitIds}}", "forced": {"qa": "a"} """);
        await other.PlayAsync(id, 600, "purged-person-");
        Assert.Equal(409, (await _api.PostAsync($"{id}/purge", Why)).Status);
        await other.PostAsync($"{id}/commit", Why);
        var before = (await other.PostAsync($"{id}/override", new OverrideRequest("b", "why"))).As<ExperimentState>();

        Assert.Equal("admin", (await _api.PostAsync($"{id}/purge", Why)).As<ExperimentState>().Purged?.By);

        var after = await other.StateAsync(id);
        Assert.Equal(before.Head, after.Head);
        Assert.Equal(before.Arms, after.Arms);
        Assert.Equal("b", (await other.AssignAsync(id, "anyone")).Arm);
        await _api.PostAsync($"{id}/release", Why);
        Assert.Equal(
            "late",
            (await other.PostAsync($"{id}/outcomes", new { unit = "purged-person-1", metrics = new { x = 1 } }))["status"]
        );
        Assert.DoesNotContain("purged-person", await Database.TextOfAllAsync(node.ConnectionString));
        Assert.Equal(410, (await other.GetAsync($"{id}/log")).Status);
        Assert.Equal(200, (await _api.PostAsync($"{id}/purge", Why)).Status);
        Assert.Equal(200, (await _api.PostAsync("/v1/rebuild", new RebuildRequest(id))).Status);
        await using var third = await node.StartAnotherAsync();
        Assert.Equal(["c", "a"], (await new Api(third.Urls[0]).AssignAsync(id, ["anyone", "qa"])).Select(unit => unit.Arm));
        Assert.Equal(before.Commitment?.Explanation, (await new Api(third.Urls[0]).StateAsync(id)).Commitment?.Explanation);
    }

    [Theory]
    [InlineData("", 2, 200)]
    [InlineData("yes", 0, 410)]
    public async Task The_command_suggests_an_export_and_asks_first(string answer, int exitCode, int statusOfLog)
    {
        var id = await _api.CreateAsync();
        await _api.PostAsync($"{id}/cancel", Why);
        await using var tool = ChildProcess.Longview(["purge", id, "--reason", "why", "--url", _api.Url]);

        var result = await tool.AnswerAsync(answer);

        Assert.Contains($"longview export {id}", result.Errors);
        Assert.Equal(exitCode, result.ExitCode);
        Assert.Equal(statusOfLog, (await _api.GetAsync($"{id}/log")).Status);
    }

    private Task<ToolResult> RunAsync(params string[] arguments) =>
        ChildProcess.RunLongviewAsync([.. arguments, "--url", _api.Url]);
}
