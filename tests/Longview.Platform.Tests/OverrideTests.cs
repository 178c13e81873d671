using Longview.Contracts;

namespace Longview.Platform.Tests;

public sealed class OverrideTests(TestNode node) : IClassFixture<TestNode>
{
    private readonly Api _api = node.Api;

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public async Task After_the_date_every_node_serves_the_override_and_the_commitment_stays(int version)
    {
        await using var second = await node.StartAnotherAsync();
        var other = new Api(second.Urls[0]);
        var id = await _api.CreateAsync($$""" "policy": {"name": "raec", "version": {{version}}} """);
        await _api.PlayAsync(id, 300);
        Assert.Contains("Committed to \"c\"", (await RunAsync("commit", id, "--reason", "enough")).Output);
        var commitment = (await _api.GetAsync(id))["commitment"];
        Assert.Equal("c", (await other.AssignAsync(id, "u")).Arm);

        Assert.Contains("Everyone gets \"b\"", (await RunAsync("override", id, "b", "--reason", "c crashes")).Output);
        Assert.Equal("override", (await Eventually.Gives(() => other.AssignAsync(id, "u"), answer => answer.Arm == "b")).Reason);
        await node.RestartAsync();
        Assert.Equal("c crashes", (await other.StateAsync(id)).Override?.Reason);

        Assert.Null((await node.Api.PostAsync($"{id}/release", new OperationRequest("mended"))).As<ExperimentState>().Override);
        await Eventually.Gives(() => other.AssignAsync(id, "u"), answer => answer.Arm == "c");
        Assert.Equal(commitment, (await other.GetAsync(id))["commitment"]);
        Assert.Single(await other.VerifiedLogAsync(id, "overridden"));
    }

    [Fact]
    public async Task Before_the_date_it_enrols_no_one_outlasts_the_date_and_units_keep_their_arms()
    {
        var id = await _api.CreateAsync(commitAt: node.Clock.GetUtcNow().AddHours(1));
        var first = await _api.AssignAsync(id, "u");
        await _api.PostAsync($"{id}/override", new OverrideRequest("b", "why"));
        Assert.All(await _api.AssignAsync(id, ["u", "new"]), answer => Assert.Equal("b", answer.Arm));
        await _api.PostAsync($"{id}/release", new OperationRequest("why"));
        Assert.Equal(first, await _api.AssignAsync(id, "u"));

        await _api.PostAsync($"{id}/override", new OverrideRequest("b", "why"));
        node.Clock.Skip(TimeSpan.FromHours(1));
        Assert.Equal(1, (await _api.WaitForAsync(id, state => state.Phase == "committed")).Assigned);
        Assert.Equal("override", (await _api.AssignAsync(id, "u")).Reason);
    }

    [Fact]
    public async Task A_preview_stores_nothing()
    {
        var id = await _api.CreateAsync();
        await _api.PlayAsync(id, 90);
        var head = (await _api.StateAsync(id)).Head;

        Assert.Contains(
            "The choice is now \"c\". Afterwards it would be \"",
            (await RunAsync("retire", id, "--arm", "c", "--preview")).Output
        );
        Assert.Contains("--reason: is required", (await RunAsync("retire", id, "c")).Errors);
        Assert.Equal(head, (await _api.StateAsync(id)).Head);
    }

    private Task<ToolResult> RunAsync(params string[] arguments) =>
        ChildProcess.RunLongviewAsync([.. arguments, "--url", _api.Url]);
}
