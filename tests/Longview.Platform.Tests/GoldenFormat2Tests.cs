using System.Text.Json.Nodes;
using Longview.Contracts;

namespace Longview.Platform.Tests;

/// <summary>What the second release stored. If one of these fails, mend the code: the files must never change.</summary>
public class GoldenFormat2Tests(TestPostgres postgres)
{
    private const int Format = 2;

    public static TheoryData<string> Logs { get; } =
    [
        "raec",
        "roscoc",
        "roscoc-optimistic",
        "uniform",
        "adaptive",
        "adaptive-portfolio",
        "amended",
        "guarded",
        "silent",
        "followed",
        "erasable",
        "cancelled",
        "running",
    ];

    [Theory]
    [MemberData(nameof(Logs))]
    public Task A_log_verifies_in_another_locale_and_time_zone_with_intrinsics_off(string name) =>
        Golden.VerifyElsewhereAsync(PathOf(name), File.ReadLines(PathOf(name)).Last());

    [Fact]
    public Task A_log_in_which_traffic_overtook_closing_windows_verifies() =>
        Golden.VerifyElsewhereAsync(
            Golden.PathOf("backlog.jsonl.gz", Format),
            Golden.Unzip("backlog.jsonl.gz", Format).TrimEnd()
        );

    [Fact]
    public async Task A_database_opens_whole_and_carries_on()
    {
        await using var node = new TestNode(postgres) { Dump = Golden.Unzip("database.sql.gz", Format) };
        await node.InitializeAsync();

        var viewer = new Api(node.Api.Url, File.ReadLines(Golden.PathOf("viewer-key.txt", Format)).First());
        foreach (var name in Logs.Select(row => row.Data))
        {
            Assert.Equal(File.ReadAllText(PathOf(name)), (await viewer.GetAsync($"{name}/log")).Text);
        }

        await AssertAnswersAreAsReleasedAsync(node.Api);
        (await node.Api.PostAsync("/v1/rebuild", new RebuildRequest(null))).As<RebuildReply>();
        await AssertAnswersAreAsReleasedAsync(node.Api);
        Assert.Contains("http://127.0.0.1:9/golden", (await node.Api.GetAsync("/v1/webhooks")).Text);

        Assert.Contains(
            "running",
            (await node.Api.PostAsync("/v1/erase", new { unit = "u0-1" })).Json["erased"]!.AsArray().GetValues<string>()
        );
        await node.Api.AssignAsync("running", Enumerable.Range(0, 20).Select(i => $"newcomer-{i}"));
        node.Clock.Skip(new DateTimeOffset(2200, 1, 1, 0, 0, 0, TimeSpan.Zero) - node.Clock.GetUtcNow());
        await node.Api.WaitForAsync("running", state => state.Phase == "committed");
        Assert.Single(await node.Api.VerifiedLogAsync("running", "committed"));
    }

    private static string PathOf(string name) => Golden.PathOf($"{name}.jsonl", Format);

    // The purged experiments are among them, and have nothing but their snapshots.
    private static async Task AssertAnswersAreAsReleasedAsync(Api api)
    {
        foreach (var (id, released) in JsonNode.Parse(File.ReadAllText(Golden.PathOf("answers.json", Format)))!.AsObject())
        {
            Assert.Equal(released!.ToJsonString(), (await Golden.AnswersAsync(api, id)).ToJsonString());
        }
    }
}
