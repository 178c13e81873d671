using System.Text.Json.Nodes;
using Longview.Contracts;
using Longview.Core.Log;

namespace Longview.Platform.Tests;

/// <summary>What the releases from the second on stored. If one of these fails, mend the code: the files must never change.</summary>
public class LaterGoldenTests(TestPostgres postgres)
{
    public static TheoryData<int, string> Logs { get; } =
    [.. ((int[])[2, 3]).SelectMany(format => NamesOf(format).Select(name => (format, name)))];

    [Theory]
    [MemberData(nameof(Logs))]
    public Task A_log_verifies_in_another_locale_and_time_zone_with_intrinsics_off(int format, string name) =>
        Golden.VerifyElsewhereAsync(PathOf(name, format), File.ReadLines(PathOf(name, format)).Last());

    [Fact]
    public void The_logs_of_the_latest_format_hold_every_type_of_record()
    {
        var lines = NamesOf(3).SelectMany(name => File.ReadLines(PathOf(name, 3)));

        Assert.Equal(
            RecordKinds.All.Select(kind => kind.Name).Order(),
            lines.Select(line => (string?)JsonNode.Parse(line)!["type"]).Distinct().Order()
        );
    }

    [Fact]
    public Task A_log_in_which_traffic_overtook_closing_windows_verifies() =>
        Golden.VerifyElsewhereAsync(
            Golden.PathOf("backlog.jsonl.gz", format: 2),
            Golden.Unzip("backlog.jsonl.gz", format: 2).TrimEnd()
        );

    [Theory]
    [InlineData(2)]
    [InlineData(3)]
    public async Task A_database_opens_whole_and_carries_on(int format)
    {
        await using var node = new TestNode(postgres) { Dump = Golden.Unzip("database.sql.gz", format) };
        await node.InitializeAsync();

        var viewer = new Api(node.Api.Url, File.ReadLines(Golden.PathOf("viewer-key.txt", format)).First());
        foreach (var name in NamesOf(format))
        {
            Assert.Equal(File.ReadAllText(PathOf(name, format)), (await viewer.GetAsync($"{name}/log")).Text);
        }

        await AssertAnswersAreAsReleasedAsync(node.Api, format);
        (await node.Api.PostAsync("/v1/rebuild", new RebuildRequest(null))).As<RebuildReply>();
        await AssertAnswersAreAsReleasedAsync(node.Api, format);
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

    private static IEnumerable<string> NamesOf(int format) =>
        Directory.GetFiles(Golden.PathOf("", format), "*.jsonl").Select(path => Path.GetFileNameWithoutExtension(path)).Order();

    private static string PathOf(string name, int format) => Golden.PathOf($"{name}.jsonl", format);

    // The purged experiments are among them, and have nothing but their snapshots.
    private static async Task AssertAnswersAreAsReleasedAsync(Api api, int format)
    {
        foreach (var (id, released) in JsonNode.Parse(File.ReadAllText(Golden.PathOf("answers.json", format)))!.AsObject())
        {
            Assert.Equal(released!.ToJsonString(), (await Golden.AnswersAsync(api, id)).ToJsonString());
        }
    }
}
