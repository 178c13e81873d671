using System.IO.Compression;
using System.Text;
using System.Text.Json.Nodes;
using Longview.Contracts;

namespace Longview.Platform.Tests;

/// <summary>What an auditor or analyst does, with the real tool.</summary>
public sealed class AuditCommandTests(TestNode node) : IClassFixture<TestNode>, IDisposable
{
    private readonly ScratchFolder _folder = new();
    private readonly Api _api = node.Api;

    [Fact]
    public async Task An_export_verifies_however_it_was_saved_and_can_start_at_any_seq()
    {
        var id = await _api.CreateAsync();
        await _api.AssignAsync(id, "Zoë 😀");
        await _api.PlayAsync(id, 2000);
        var head = (await _api.StateAsync(id)).Head;
        var log = (await RemoteAsync("export", id)).Output;
        Assert.True(Ascii.IsValid(log));

        using var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, CompressionLevel.Fastest))
        {
            gzip.Write([.. Encoding.UTF8.Preamble, .. Encoding.UTF8.GetBytes(log.TrimEnd())]);
        }

        byte[][] files =
        [
            Encoding.UTF8.GetBytes(log),
            packed.ToArray(),
            [.. Encoding.Unicode.Preamble, .. Encoding.Unicode.GetBytes(log.Replace("\n", "\r\n") + "\r\n")],
        ];
        foreach (var bytes in files)
        {
            var result = await ChildProcess.RunLongviewAsync(
                "verify",
                _folder.Write("log", bytes),
                "--head",
                head.Hash,
                "--json"
            );
            Assert.Equal(0, result.ExitCode);
            Assert.Equal(head.Seq, (long)JsonNode.Parse(result.Output)!["records"]!);
        }

        foreach (var from in (int[])[2, 3, 1500, (int)head.Seq, (int)head.Seq + 1])
        {
            Assert.Equal(log.Split('\n').Skip(from - 1), (await _api.GetAsync($"{id}/log?from={from}")).Text.Split('\n'));
        }
    }

    [Fact]
    public async Task A_changed_log_exits_1_and_a_file_that_is_no_log_exits_2()
    {
        var run = new MemoryRun(Sample.Definition());
        run.Operate(new Core.Experiments.Pause(), "<script>alert(1)</script>");
        run.Operate(new Core.Experiments.Unpause());
        run.Play(600, arm => [0, arm == 2 ? 1 : 0]);
        run.AdvanceTo(Sample.Date);

        Assert.Equal(
            0,
            (
                await ChildProcess.RunLongviewAsync("verify", _folder.Write("log", run.Text()), "--report", _folder["good.html"])
            ).ExitCode
        );
        var report = await File.ReadAllTextAsync(_folder["good.html"], TestContext.Current.CancellationToken);
        Assert.All(
            (string[])
                [
                    "passed the check",
                    "Paused by admin: &lt;script&gt;",
                    "trails in its reward after the date",
                    "committed to &quot;c&quot;",
                ],
            text => Assert.Contains(text, report)
        );

        var changed = await ChildProcess.RunLongviewAsync(
            "verify",
            _folder.Write("log", run.Text().Replace("\"seq\":9,", "\"seq\":9, ")),
            "--report",
            _folder["bad.html"]
        );
        Assert.Equal(1, changed.ExitCode);
        Assert.Matches("^FAILED at line 9.*\nLogged: .*\nRequired: ", changed.Output);
        Assert.Contains(
            "failed the check",
            await File.ReadAllTextAsync(_folder["bad.html"], TestContext.Current.CancellationToken)
        );

        var other = await ChildProcess.RunLongviewAsync("verify", _folder.Write("log", Sample.Json().ToString()));
        Assert.Equal(2, other.ExitCode);
        Assert.Contains("not a Longview log", other.Errors);
    }

    [Fact]
    public async Task Replay_gives_any_past_state_and_scores_the_outcomes_by_another_reward()
    {
        var run = new MemoryRun(Sample.Definition(""" "policy": {"name": "raec", "version": 1} """));
        var random = new Random(1);
        double[] Outcome(int arm) => [random.NextDouble() < 0.6 - (0.02 * arm) ? 1 : 0, arm == 2 ? 1 : 0];
        run.Play(10, Outcome);
        run.AdvanceTo(MemoryRun.Start.AddHours(1));
        run.Play(1000, arm => arm == 0 ? [0.9, 0] : Outcome(arm));
        run.AdvanceTo(Sample.Date);
        var path = _folder.Write("log", run.Text());
        async Task<JsonNode> ReplayAsync(params string[] options) =>
            JsonNode.Parse((await ChildProcess.RunLongviewAsync(["replay", path, "--json", .. options])).Output)!;

        var early = await ReplayAsync("--at", "21");
        Assert.Equal(10, (int)early["settled"]!);
        Assert.Equal((string?)JsonNode.Parse(run.Text().Split('\n')[20])!["hash"], (string?)early["head"]!["hash"]);
        Assert.Equal(early, await ReplayAsync("--at", "2099-12-31T01:30:00+01:00"), JsonNode.DeepEquals);

        var clear = await ReplayAsync("--reward-after", "x");
        Assert.Equal("a", clear["favoured"]!["weights"]!.AsObject().Single().Key);
        Assert.Equal("c", clear["commitment"]!["weights"]!.AsObject().Single().Key);
        Assert.Empty(clear["warnings"]!.AsArray());
        var close = await ReplayAsync("--reward-after", "x - 0.35 * (arm.fee == 0.5) - (arm.fee == 0)");
        Assert.StartsWith("\"a\" was dropped too early", (string?)Assert.Single(close["warnings"]!.AsArray()));
        Assert.Contains(
            "--reward-after: unknown metric",
            (await ChildProcess.RunLongviewAsync("replay", path, "--reward-after", "z")).Errors
        );
    }

    [Fact]
    public async Task The_CSV_has_a_row_for_each_unit_and_no_formula()
    {
        var id = await _api.CreateAsync(""" "arms": [{"id": "-a"}, {"id": "+b"}], "rewardAfter": "y - 2" """);
        var assigned = await _api.AssignAsync(id, ["=1+1", " @x,\"y\"", "plain"]);
        await _api.PostAsync($"{id}/outcomes", new { unit = "plain", metrics = new { x = 3 } });

        var rows = (await RemoteAsync("export", id, "--format", "csv")).Output.TrimEnd().Split('\n');
        Assert.Equal("unit,arm,probability,stage,assigned_at,settled_at,reward_before,reward_after,x,y", rows[0]);
        Assert.Matches($@"^plain,'\{assigned[2].Arm},0\.5,reserving,\S+Z,\S+Z,1,-2,3,0$", rows[1]);
        Assert.Matches(@"^'=1\+1,'.*Z,,,,,$", rows[2]);
        Assert.StartsWith("\"' @x,\"\"y\"\"\",'", rows[3]);
    }

    [Theory]
    [InlineData("Orders\r\n Unit ;X;note\r\n1;0,25;a\r\n1;0,25;b\r\n2;lots;c\r\n9;1;d\r\n")]
    [InlineData(
        "\n\n{\"unit\": 1, \"metrics\": {\"x\": 0.25}}\n{\"unit\": \"1\", \"metrics\": {\"x\": 0.25}}\n{\"unit\": 2, \"metrics\": {\"x\": NaN}}\n{\"unit\": 9, \"metrics\": {\"x\": 1}}"
    )]
    public async Task An_import_reports_refused_rows_by_line_and_does_nothing_the_second_time(string text)
    {
        var id = await _api.CreateAsync(""" "outcomeWindow": "PT1H" """);
        await _api.AssignAsync(id, ["1", "2"]);
        var file = _folder.Write("outcomes", [.. Encoding.Unicode.Preamble, .. Encoding.Unicode.GetBytes(text)]);

        var first = await RemoteAsync("import", id, file);
        var head = (await _api.StateAsync(id)).Head;
        Assert.Equal(2, first.ExitCode);
        Assert.Matches(
            "^line 5: refused: .*finite number.*\nline 6: unassigned.*\n2 recorded, 0 duplicate, 0 late, 1 unassigned, 1 refused.\n$",
            first.Output
        );
        Assert.Contains("0 recorded, 2 duplicate", (await RemoteAsync("import", id, file)).Output);
        Assert.Equal(head, (await _api.StateAsync(id)).Head);
        Assert.Equal(
            [0.25, 0.25],
            (await _api.GetAsync($"{id}/units/1")).As<UnitState>().Outcomes.Select(outcome => outcome.Metrics["x"])
        );
    }

    [Fact]
    public async Task A_window_that_outlasts_the_experiment_is_warned_of_until_the_date_moves()
    {
        const string Warning = "outlasts the experiment";
        var definition = Sample.Json(
            $""" "id": "long-window", "outcomeWindow": "P30D", "commitAt": "{DateTimeOffset.UtcNow.AddDays(9):O}" """
        );
        var file = _folder.Write("long-window.json", definition.ToJsonString());

        Assert.Contains(Warning, (await ChildProcess.RunLongviewAsync("plan", file)).Output);
        Assert.Contains(Warning, (await _api.PostAsync("/v1/plan", definition))["warnings"]);
        Assert.Contains(Warning, (await RemoteAsync("create", file)).Errors);
        Assert.Contains(Warning, (await RemoteAsync("status", "long-window")).Output);

        await _api.PostAsync("long-window/reschedule", new RescheduleRequest(Sample.Date, "the law is put off"));
        Assert.Empty((await _api.StateAsync("long-window")).Warnings);
    }

    [Theory]
    [InlineData("a/b c?d#e")]
    [InlineData("100%2F é")]
    public async Task A_unit_is_explained_and_looking_enrols_no_one(string unit)
    {
        var id = await _api.CreateAsync();
        Assert.Equal(404, (await _api.GetAsync($"{id}/units/{Uri.EscapeDataString(unit)}")).Status);
        var assigned = await _api.AssignAsync(id, unit);
        await _api.PostAsync($"{id}/outcomes", new { unit, metrics = new { y = 1 } });

        var explained = await _api.GetAsync($"{id}/units/{Uri.EscapeDataString(unit)}");
        var state = explained.As<UnitState>();
        Assert.Equal(unit, state.Unit);
        Assert.Equal(assigned.Arm, state.Arm);
        Assert.Equal(assigned.Probability, state.Probability);
        Assert.Equal(2, state.Seq);
        Assert.Equal("reserving", state.Stage);
        Assert.True(state.Settled);
        Assert.Equal(1, Assert.Single(state.Outcomes).Metrics["y"]);
        Assert.Equal(explained.Text, (await _api.GetAsync($"{id}/units?unit={Uri.EscapeDataString(unit)}")).Text);
    }

    [Fact]
    public async Task A_rebuild_restores_lost_tables_and_gives_no_wrong_arm_meanwhile()
    {
        var id = await _api.CreateAsync(""" "outcomeWindow": "PT1H" """);
        var assigned = await _api.PlayAsync(id, 10_000);
        node.Clock.Skip(TimeSpan.FromHours(1));
        await _api.PlayAsync(id, 500, "open");
        await _api.PostAsync(
            $"{id}/outcomes",
            new
            {
                unit = "stranger",
                id = 1,
                metrics = new { x = 1 },
            }
        );
        var state = (await _api.GetAsync(id)).Text;
        Task<object?> FingerprintAsync() =>
            node.SqlAsync($"select md5(string_agg(u::text, '' order by unit)) from longview.units u where experiment = '{id}'");
        var units = await FingerprintAsync();

        await node.SqlAsync(
            "truncate longview.units, longview.checkpoints, longview.mt_doc_experiment_view, longview.mt_doc_deadline_saga, longview.mt_doc_saga_timer"
        );
        Assert.StartsWith("Rebuilt ", (await RemoteAsync("rebuild")).Output);
        Assert.Equal(units, await FingerprintAsync());
        Assert.Equal(state, (await _api.GetAsync(id)).Text);

        var again = _api.PostAsync("/v1/rebuild", new RebuildRequest(id));
        do
        {
            Assert.Equal(assigned.Take(100), await _api.AssignAsync(id, assigned.Take(100).Select(result => result.Unit!)));
        } while (!again.IsCompleted);

        Assert.Equal(200, (await again).Status);
        Assert.Equal(units, await FingerprintAsync());
        node.Clock.Skip(TimeSpan.FromHours(1));
        await _api.WaitForAsync(id, now => now.Settled == 10_500);
    }

    public void Dispose() => _folder.Dispose();

    private Task<ToolResult> RemoteAsync(params string[] arguments) =>
        ChildProcess.RunLongviewAsync([.. arguments, "--url", _api.Url]);
}
