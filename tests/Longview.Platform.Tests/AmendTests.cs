using System.Text.Json;
using Longview.Contracts;

namespace Longview.Platform.Tests;

public sealed class AmendTests(TestNode node) : IClassFixture<TestNode>, IDisposable
{
    private const string Changes = """{"rewardAfter": "x - arm.fee", "arms": [{"id": "d", "attributes": {"fee": 0}}]}""";

    private readonly ScratchFolder _folder = new();
    private readonly Api _api = node.Api;

    [Fact]
    public async Task A_preview_shows_both_choices_and_the_audit_report_shows_the_steering()
    {
        var id = await _api.CreateAsync(""" "policy": {"name": "raec", "version": 1} """);
        await _api.PlayAsync(id, 900);

        var preview = (await RunAsync("amend", id, Changes, "--preview")).Output.ReplaceLineEndings(" ");
        Assert.Matches("now \"c\". Afterwards it would be \"a\".*\"a\" comes back.*moves to version 2", preview);
        Assert.Empty(await _api.LogAsync(id, "amended"));

        Assert.Equal(
            0,
            (await RunAsync("amend", id, _folder.Write("changes.json", Changes), "--reason", "the law changed")).ExitCode
        );
        Assert.Equal(
            0,
            (
                await RunAsync(
                    "exclude",
                    id,
                    "u0",
                    "--file",
                    _folder.Write("bots.csv", "Unit;why\r\nu1;bot\r\n"),
                    "--reason",
                    "bots"
                )
            ).ExitCode
        );
        var state = await _api.StateAsync(id);
        Assert.Equal([898, 2], new[] { state.Settled, state.Excluded });
        Assert.Equal("x - arm.fee", state.Definition.GetProperty("rewardAfter").GetString());

        var log = _folder.Write("log.jsonl", (await _api.GetAsync($"{id}/log")).Text);
        Assert.Equal(0, (await ChildProcess.RunLongviewAsync("verify", log, "--report", _folder["audit.html"])).ExitCode);
        var report = System.Net.WebUtility.HtmlDecode(
            await File.ReadAllTextAsync(_folder["audit.html"], TestContext.Current.CancellationToken)
        );
        Assert.Contains("Leader before: \"c\". Leader after: \"a\". This changed the leader.", report);
        Assert.Contains("2 units excluded by admin: bots Leader before: \"a\". Leader after: \"a\".", report);
        Assert.Contains("favour \"c\"", (await ChildProcess.RunLongviewAsync("replay", log, "--reward-after", "y")).Output);
    }

    [Theory]
    [InlineData("")]
    [InlineData(""" "outcomeWindow": "PT0.2S" """)]
    public async Task Amending_under_traffic_on_two_nodes_loses_nothing_and_survives_a_rebuild(string changes)
    {
        await using var second = await node.StartAnotherAsync();
        var id = await _api.CreateAsync(changes);
        var load = new Load([_api, new(second.Urls[0])], id);
        await using (load)
        {
            await load.ProgressAsync(200);
            (await _api.PostAsync($"{id}/amend", new AmendRequest(JsonElement.Parse(Changes), "why"))).As<ExperimentState>();
            await load.ProgressAsync(200);
            (
                await _api.PostAsync($"{id}/exclude", new ExcludeRequest([load.Assignments.First().Unit], "why"))
            ).As<ExperimentState>();
            await load.ProgressAsync(50);
        }

        Assert.Empty(load.Surprises);
        Assert.Contains(await _api.VerifiedLogAsync(id, "assigned"), line => (string?)line["arm"] == "d");
        var state = (await _api.PostAsync($"{id}/commit", new OperationRequest("why"))).As<ExperimentState>();
        (await _api.PostAsync("/v1/rebuild", new RebuildRequest(id))).As<RebuildReply>();
        Assert.Equal(state.Arms, (await _api.StateAsync(id)).Arms);
    }

    public void Dispose() => _folder.Dispose();

    private Task<ToolResult> RunAsync(params string[] arguments) =>
        ChildProcess.RunLongviewAsync([.. arguments, "--url", _api.Url]);
}
