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

    private Task<ToolResult> RunAsync(params string[] arguments) =>
        ChildProcess.RunLongviewAsync([.. arguments, "--url", _api.Url]);
}
