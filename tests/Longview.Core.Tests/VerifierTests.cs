using System.Text;
using System.Text.RegularExpressions;
using Longview.Core.Audit;
using Longview.Core.Definitions;
using Longview.Core.Input;

namespace Longview.Core.Tests;

public class VerifierTests
{
    private static readonly string[] Lines = Honest();

    [Theory]
    [MemberData(nameof(ExperimentProperties.Policies), MemberType = typeof(ExperimentProperties))]
    public async Task Every_honest_log_verifies_and_arrives_at_the_live_state(string policy)
    {
        foreach (var run in ExperimentProperties.Scripts(policy, 30).Select(script => script.Play()))
        {
            using var check = await CheckAsync([run.Text()]);
            Assert.Null(check.Difference);
            Assert.Equal(run.Experiment.Snapshot(), check.Experiment!.Snapshot());
        }
    }

    [Fact]
    public async Task An_edited_removed_added_or_moved_line_is_caught_where_it_is()
    {
        for (var i = 0; i < Lines.Length - 1; i += i < 10 ? 1 : 37)
        {
            string[][] tampered =
            [
                [.. Lines[..i], Lines[i].Replace("\"at\":\"2", "\"at\":\"1"), .. Lines[(i + 1)..]],
                [.. Lines[..i], .. Lines[(i + 1)..]],
                [.. Lines[..i], Lines[^1], .. Lines[i..]],
                [.. Lines[..i], Lines[i + 1], Lines[i], .. Lines[(i + 2)..]],
                [.. Lines[..i], Lines[i][..40]],
            ];
            foreach (var lines in tampered)
            {
                using var check = await CheckAsync(lines);
                Assert.Equal(i + 1, check.Line);
                Assert.True(check.Difference is not null);
            }
        }
    }

    [Theory]
    [InlineData("assigned", "\"arm\":\"(a|b)\"", "\"arm\":\"c\"", "\"type\":\"assigned\"")]
    [InlineData("assigned", "\"probability\":0.3+", "\"probability\":0.33333333333333337", "\"probability\":0.3333333333333333,")]
    [InlineData("assigned", "\"unit\":\"unit-1-1\"", "\"unit\":\"unit-0-0\"", "already has the arm")]
    [InlineData("assigned", "\"stage\":\"reserving\"", "\"stage\":\"reserving\",\"note\":1", "not a known member")]
    [InlineData("assigned", "\"at\":\"2099", "\"at\":\"2098", "no earlier than")]
    [InlineData("assigned", "\"at\":\"2099", "\"at\":\"2100", "\"type\":\"committed\"")]
    [InlineData("outcome", "\"arm\":\"(a|b)\"", "\"arm\":\"c\"", "\"type\":\"outcome\"")]
    [InlineData("outcome", "\"unit\":\"unit-", "\"unit\":\"never-", "\"status\":\"unassigned\"")]
    [InlineData("settled", "\"assignedSeq\":2,", "\"assignedSeq\":3,", "\"assignedSeq\":2,")]
    [InlineData("settled", "\"assignedSeq\":2,", "", "\"assignedSeq\":2,")]
    [InlineData("created", "\"format\":3", "\"format\":1", "too early")]
    [InlineData("settled", "\"x\":1", "\"x\":0", "\"x\":1")]
    [InlineData("eliminated", "\"arm\":\"a\"", "\"arm\":\"b\"", "\"arm\":\"a\"")]
    [InlineData("eliminated", "^.*$", "", "\"type\":\"eliminated\"")]
    [InlineData("committed", "\"c\":1", "\"a\":1", "\"weights\":{\"c\":1}")]
    [InlineData("committed", "\"at\":\"2100-01-01T00", "\"at\":\"2099-12-31T23", "nothing of the kind is due")]
    [InlineData("created", "\"seed\":7", "\"seed\":9", "\"type\":\"assigned\"")]
    public async Task A_forgery_with_every_hash_recomputed_is_caught(
        string type,
        string pattern,
        string replacement,
        string required
    )
    {
        var index = Array.FindIndex(Lines, line => line.Contains($"\"type\":\"{type}\"") && Regex.IsMatch(line, pattern));
        using var check = await CheckAsync(
            LogText.Rehash([.. Lines[..index], Regex.Replace(Lines[index], pattern, replacement), .. Lines[(index + 1)..]])
        );

        Assert.Contains(required, check.Difference?.Required);
        Assert.InRange(check.Line, index + 1, type == "created" ? 20 : index + 1);
    }

    [Fact]
    public async Task A_forgery_is_reported_though_the_line_after_it_cannot_be_read()
    {
        var index = Array.FindIndex(Lines, line => line.Contains("\"type\":\"outcome\""));
        var forged = Lines[index].Replace("\"unit\":\"unit-", "\"unit\":\"never-");
        var unreadable = Lines[index + 1].Replace("\"type\":\"", "\"type\":\"later-");

        using var check = await CheckAsync(LogText.Rehash([.. Lines[..index], forged, unreadable]));

        Assert.Equal(index + 1, check.Line);
        Assert.Contains("\"status\":\"unassigned\"", check.Difference?.Required);
    }

    [Fact]
    public async Task Only_a_kept_head_shows_a_cut_tail_or_a_rewritten_outcome()
    {
        var head = Lines[^1][^66..^2];
        var index = Array.FindIndex(Lines, line => line.Contains("\"type\":\"outcome\""));
        string[][] tampered =
        [
            Lines[..^1],
            LogText.Rehash([.. Lines[..index], Lines[index].Replace("\"only\"", "\"other\""), .. Lines[(index + 1)..]]),
        ];
        foreach (var lines in tampered)
        {
            using var blind = await CheckAsync(lines);
            using var anchored = await CheckAsync(lines, head);
            Assert.Null(blind.Difference);
            Assert.Contains("No line has the head", anchored.Difference?.Problem);
        }

        using var earlier = await CheckAsync(Lines, Lines[9][^66..^2]);
        Assert.Null(earlier.Difference);
        Assert.Equal(10, earlier.KnownSeq);
    }

    [Fact]
    public async Task A_log_of_a_later_format_is_refused_and_not_called_a_forgery() =>
        Assert.Contains(
            "newer than",
            (
                await Assert.ThrowsAsync<InvalidInputException>(() =>
                    CheckAsync(LogText.Rehash([Lines[0].Replace("\"format\":3", "\"format\":99")]))
                )
            ).Message
        );

    public static TheoryData<int, string, string> FromLaterReleases { get; } =
        new()
        {
            { 0, "\"format\":[0-9]+", "\"format\":99,\"more\":1" },
            { 0, "\"version\":[0-9]+", "\"version\":99,\"setting\":1" },
            { 0, "\"name\":\"raec\"", "\"name\":\"oracle\"" },
            { 5, "\"type\":.*,\"hash\"", "\"type\":\"teleported\",\"hash\"" },
            { 5, "\"type\":.*,\"hash\"", "\"type\":\"upgraded\",\"format\":99,\"hash\"" },
        };

    [Theory]
    [MemberData(nameof(FromLaterReleases))]
    public async Task A_later_releases_log_is_called_that_only_once_its_whole_chain_and_the_head_hold(
        int index,
        string pattern,
        string replacement
    )
    {
        var later = LogText.Rehash([
            .. Lines[..index],
            Regex.Replace(Lines[index], pattern, replacement),
            .. Lines[(index + 1)..],
        ]);

        var refusal = await Assert.ThrowsAsync<InvalidInputException>(() => CheckAsync(later, head: later[^1][^66..^2]));
        using var cutShort = await CheckAsync(later[..^1], head: later[^1][^66..^2]);
        using var edited = await CheckAsync([.. later[..50], later[50].Replace("\"at\":\"2", "\"at\":\"1"), .. later[51..]]);

        Assert.StartsWith($"From line {index + 1} on nothing is verified", refusal.Cause);
        Assert.EndsWith("A newer Longview is needed.", refusal.Cause);
        Assert.StartsWith("No line has the head", cutShort.Difference?.Problem);
        Assert.StartsWith("The hash does not match", edited.Difference?.Problem);
        Assert.Equal(51, edited.Line);
    }

    [Fact]
    public async Task Many_units_are_told_apart()
    {
        var run = new MemoryRun(Sample.Definition());
        run.Play(20_000, _ => [1, 0]);
        using var check = await CheckAsync([run.Text()]);
        Assert.Null(check.Difference);
        Assert.Equal(40_001, check.Head.Seq);
    }

    public static TheoryData<string, string> RefusedWhenNew() =>
        new()
        {
            { $"\"arms\": [{string.Join(',', Enumerable.Range(0, 1001).Select(i => $$"""{"id": "{{i}}"}"""))}]", "arms" },
            { $$""" "arms": [{"id": "a"}, {"id": "b", "payload": {{new string('[', 40) + new string(']', 40)}}}] """, "arms[1]" },
            { """ "commitTo": "portfolio", "rewardAfter": "x * x" """, "rewardAfter" },
        };

    [Theory]
    [MemberData(nameof(RefusedWhenNew))]
    public async Task A_stored_definition_is_not_held_to_the_rules_for_new_ones(string changes, string field)
    {
        Assert.StartsWith(field, Assert.Throws<InvalidInputException>(() => Sample.Definition(changes)).Field);
        var run = new MemoryRun(Definition.ReadStored(Sample.Field(Sample.Json(changes).ToJsonString())));
        run.Play(20, _ => [1, 0]);
        run.AdvanceTo(Sample.Date);

        using var check = await CheckAsync([run.Text()]);

        Assert.Null(check.Difference);
        Assert.Equal(42, check.Head.Seq);
    }

    private static string[] Honest()
    {
        var run = new MemoryRun(
            Sample.Definition(""" "outcomeWindow": "PT1H", "policy": {"name": "raec", "reserveScale": 0.1} """)
        );
        run.Play(60, arm => [1, arm == 2 ? 1 : 0]);
        run.AdvanceTo(MemoryRun.Start.AddHours(2));
        run.Play(20, _ => [1, 1]);
        run.AdvanceTo(Sample.Date);
        return run.Text().TrimEnd().Split('\n');
    }

    private static async Task<LogCheck> CheckAsync(string[] lines, string? head = null)
    {
        var check = new LogCheck(knownHash: head);
        await check.ReadAsync(
            new MemoryStream(Encoding.UTF8.GetBytes(string.Join("\r\n", lines))),
            TestContext.Current.CancellationToken
        );
        return check;
    }
}
