using System.Globalization;
using System.Text.Json;
using System.Text.Json.Nodes;
using Longview.Contracts;
using Longview.Core.Audit;
using Longview.Core.Log;
using Longview.Server.Commits;
using Longview.Server.Describing;
using Microsoft.Extensions.DependencyInjection;

namespace Longview.Platform.Tests;

/// <summary>What the first release stored. If one of these fails, mend the code: the files must never change.</summary>
public class GoldenTests(TestPostgres postgres)
{
    public static TheoryData<string> Logs { get; } =
    ["raec", "raec-windowed", "roscoc", "roscoc-optimistic", "uniform", "adaptive", "adaptive-portfolio", "running"];

    [Theory]
    [MemberData(nameof(Logs))]
    public Task A_log_verifies_in_another_locale_and_time_zone_with_intrinsics_off(string name) =>
        Golden.VerifyElsewhereAsync(PathOf(name), File.ReadLines(PathOf(name)).Last());

    // The tool sets the invariant culture for itself; a program that uses Core may not.
    [Theory]
    [MemberData(nameof(Logs))]
    public async Task A_log_verifies_and_reads_the_same_under_a_decimal_comma(string name)
    {
        var expected = await DescribeAsync(name);
        var culture = (CultureInfo)CultureInfo.InvariantCulture.Clone();
        (
            culture.NumberFormat.NumberDecimalSeparator,
            culture.NumberFormat.NumberGroupSeparator,
            culture.NumberFormat.NegativeSign
        ) = (",", ".", "\u2212");
        CultureInfo.CurrentCulture = culture;
        Assert.Equal(expected, await DescribeAsync(name), JsonNode.DeepEquals);
    }

    [Fact]
    public async Task A_database_opens_whole_and_carries_on()
    {
        var cancel = TestContext.Current.CancellationToken;
        await using var node = new TestNode(postgres) { Dump = Golden.Unzip("database.sql.gz") };
        await node.InitializeAsync();

        var viewer = new Api(node.Api.Url, File.ReadLines(Golden.PathOf("viewer-key.txt")).First());
        foreach (var name in Logs.Select(row => row.Data))
        {
            Assert.Equal(await File.ReadAllTextAsync(PathOf(name), cancel), (await viewer.GetAsync($"{name}/log")).Text);
            Assert.Equal((await DescribeAsync(name))["arms"], (await viewer.GetAsync(name)).Json["arms"], JsonNode.DeepEquals);
        }

        var kept = (await viewer.LogAsync("running", "assigned")).FindAll(line => (string?)line["arm"] != "d");
        var again = await node.Api.AssignAsync("running", kept.Select(line => (string)line["unit"]!).Append("newcomer"));
        Assert.Equal(kept.Select(line => (string?)line["arm"]), again.SkipLast(1).Select(result => result.Arm));
        var outcome = (await viewer.LogAsync("running", "outcome"))[0];
        Assert.Equal(
            "duplicate",
            (await node.Api.PostAsync("running/outcomes", new { unit = outcome["unit"], metrics = outcome["metrics"] }))
                .As<OutcomeReply>()
                .Status
        );

        // The stored saga still holds its timer.
        node.Clock.Skip(new DateTimeOffset(2200, 1, 1, 0, 0, 0, TimeSpan.Zero) - node.Clock.GetUtcNow());
        await node.Api.WaitForAsync("running", state => state.Phase == "committed");
    }

    [Fact]
    public async Task Running_experiments_go_on_to_the_decisions_that_the_release_made()
    {
        var released = JsonSerializer.Deserialize<Dictionary<string, string[]>>(Golden.Unzip("unfinished-continued.json.gz"))!;
        await using var node = new TestNode(postgres) { Dump = Golden.Unzip("unfinished.sql.gz") };
        await node.InitializeAsync();

        var today = await Continuation.PlayToTheDateAsync(node);

        Assert.Equal(7, released.Count);
        foreach (var (id, records) in released)
        {
            Assert.Equal(records, today[id]);
            Assert.Single(await node.Api.VerifiedLogAsync(id, "committed"));
        }
    }

    [Fact]
    public async Task A_definition_that_the_release_took_can_be_sent_again()
    {
        await using var node = new TestNode(postgres) { Dump = Golden.Unzip("unfinished.sql.gz") };
        await node.InitializeAsync();
        using var folder = new ScratchFolder();
        var asFirstSent = Sample.Json(""" "id": "adaptive", "policy": {"name": "adaptive"} """);

        var again = await node.Api.PostAsync("", asFirstSent);
        var command = await ChildProcess.RunLongviewAsync(
            "create",
            folder.Write("a.json", $"{asFirstSent}"),
            "--url",
            node.Api.Url
        );
        var changed = await node.Api.PostAsync("", Sample.Json(""" "id": "adaptive" """));

        Assert.Equal(200, again.Status);
        Assert.StartsWith("adaptive exists already", command.Output);
        Assert.Equal(409, changed.Status);
        Assert.Equal("policy", changed["field"]);
    }

    [Fact]
    public async Task A_log_that_the_release_began_takes_on_a_later_format_and_carries_on()
    {
        await using var node = new TestNode(postgres) { Dump = Golden.Unzip("database.sql.gz") };
        await node.InitializeAsync();
        var writer = await node
            .Node.Services.GetRequiredService<Writers>()
            .GetAsync("running", TestContext.Current.CancellationToken);

        await writer.RunAsync([], (recorder, experiment) =>
        {
            recorder.UpgradeTo(LogFormat.Latest);
            return experiment.Format;
        });
        await node.RestartAsync();
        await node.Api.AssignAsync("running", "newcomer");

        Assert.Equal(LogFormat.Latest, (int)Assert.Single(await node.Api.VerifiedLogAsync("running", "upgraded"))["format"]!);
        Assert.StartsWith(File.ReadAllText(PathOf("running")), (await node.Api.GetAsync("running/log")).Text);
        Assert.Equal("newcomer", (string?)(await node.Api.LogAsync("running"))[^1]["unit"]);
    }

    private static string PathOf(string name) => Golden.PathOf($"{name}.jsonl");

    private static async Task<JsonNode> DescribeAsync(string name)
    {
        using var check = new LogCheck();
        await using var file = File.OpenRead(PathOf(name));
        await check.ReadAsync(file, default);
        Assert.Null(check.Difference);
        return JsonSerializer.SerializeToNode(StateDescription.Of(check.Experiment!, check.Head), JsonSerializerOptions.Web)!;
    }
}
