using Longview.Core.Experiments;
using Longview.Core.Log;
using Longview.Server.Describing;
using Longview.Server.Logs;
using Longview.Server.Storage;
using Npgsql;

namespace Longview.Platform.Tests;

public class WriterTests(TestNode node) : IClassFixture<TestNode>
{
    [Fact]
    public async Task Racing_requests_on_two_nodes_give_each_unit_one_arm()
    {
        await using var second = await node.StartAnotherAsync();
        Api[] nodes = [node.Api, new(second.Urls[0])];
        var id = await nodes[0].CreateAsync();

        var replies = await Task.WhenAll(Enumerable.Range(0, 400).Select(i => nodes[i % 2].AssignAsync(id, $"u{i / 4}")));

        var logged = (await nodes[1].LogAsync(id, "assigned")).ToDictionary(
            line => (string)line["unit"]!,
            line => (string)line["arm"]!
        );
        Assert.Equal(100, logged.Count);
        Assert.All(replies, reply => Assert.Equal(logged[reply.Unit], reply.Arm));
    }

    [Fact]
    public async Task A_restart_from_a_checkpoint_keeps_every_arm_and_changes_no_later_decision()
    {
        const string SlowToSettle = """ "policy": {"name": "raec", "version": 1, "reserveScale": 30} """;
        var (restarted, steady) = (await node.Api.CreateAsync(SlowToSettle), await node.Api.CreateAsync(SlowToSettle));
        var early = await node.Api.PlayAsync(restarted, 10_000);
        await node.Api.PlayAsync(restarted, 500, "v");
        await node.Api.PlayAsync(steady, 10_000);
        await node.Api.PlayAsync(steady, 500, "v");
        var expected = await node.Api.PlayAsync(steady, 5_000, "w");
        Assert.Equal(1L, await node.SqlAsync($"select count(*) from longview.checkpoints where experiment = '{restarted}'"));

        await node.RestartAsync();

        Assert.Equal(expected, await node.Api.PlayAsync(restarted, 5_000, "w"));
        Assert.NotEmpty((await node.Api.StateAsync(restarted)).Eliminations);
        Assert.Equal(early, await node.Api.AssignAsync(restarted, early.Select(result => result.Unit!)));
    }

    // In version 2 no other experiment has the same draws, so the verifier stands in for one that never restarted.
    [Theory]
    [InlineData("raec")]
    [InlineData("adaptive")]
    public async Task A_restart_from_a_checkpoint_changes_no_later_decision_of_version_2(string policy)
    {
        var id = await node.Api.CreateAsync($$""" "policy": {"name": "{{policy}}"} """);
        await node.Api.PlayAsync(id, 10_000);
        var inFlight = await node.Api.AssignAsync(id, Enumerable.Range(0, 500).Select(i => $"v{i}"));

        await node.RestartAsync();
        await node.Api.ReportAsync(id, inFlight);
        await node.Api.PlayAsync(id, 2_000, "w");

        Assert.Equal(12_500, (await node.Api.VerifiedLogAsync(id, "assigned")).Count);
    }

    [Fact]
    public async Task A_commit_that_fails_answers_no_one_and_leaves_no_trace()
    {
        var id = await node.Api.CreateAsync();
        await node.SqlAsync("alter table longview.units add constraint refuse check (unit <> 'refused')");
        var failed = await node.Api.PostAsync($"{id}/assignments/batch", """{"units": ["innocent", "refused"]}""");
        await node.SqlAsync("alter table longview.units drop constraint refuse");

        Assert.Equal(500, failed.Status);
        await node.Api.AssignAsync(id, "next");
        Assert.Equal(["next"], (await node.Api.LogAsync(id, "assigned")).Select(line => (string?)line["unit"]));

        // Marten keeps a stream of its own for failed commits, which is no experiment, and takes no id from one.
        await Eventually.Gives(() => Database.ProjectedAsync(node.ConnectionString, id), log => log.Head.Seq == 2);
        Assert.Equal(200, (await node.Api.GetAsync("")).Status);
        Assert.Equal(201, (await node.Api.PostAsync("", Sample.Json(""" "id": "mt_tombstone" """))).Status);
    }

    [Fact]
    public async Task An_experiment_that_is_locked_or_failing_harms_none_that_shares_its_commit()
    {
        var cancel = TestContext.Current.CancellationToken;
        var ids = await Task.WhenAll(Enumerable.Range(0, 12).Select(_ => node.Api.CreateAsync()));
        await node.SqlAsync($"alter table longview.units add constraint failing check (experiment <> '{ids[1]}')");
        await using var blocker = new NpgsqlConnection(node.ConnectionString);
        await blocker.OpenAsync(cancel);
        await using var transaction = await blocker.BeginTransactionAsync(cancel);
        await blocker.RunAsync(Sql.Lock(LockKind.Writer, ids[0]), cancel);

        var requests = Enumerable
            .Range(0, 10)
            .SelectMany(unit => ids.Select(id => node.Api.PostAsync($"{id}/assignments", new { unit })))
            .ToList();
        var others = await Task.WhenAll(requests.Where((_, i) => i % ids.Length > 0));
        Assert.DoesNotContain(requests.Where((_, i) => i % ids.Length == 0), request => request.IsCompleted);
        await transaction.RollbackAsync(cancel);

        Assert.Equal(100, others.Count(reply => reply.Status == 200));
        Assert.Equal(10, others.Count(reply => reply.Status == 500));
        Assert.Equal(110, (await Task.WhenAll(requests)).Count(reply => reply.Status == 200));
        Assert.Equal(
            [10, 0, .. Enumerable.Repeat(10L, 10)],
            (await Task.WhenAll(ids.Select(node.Api.StateAsync))).Select(state => state.Assigned)
        );
    }

    [Fact]
    public async Task A_writer_that_the_stream_version_stops_decides_again_on_what_its_rival_logged()
    {
        var cancel = TestContext.Current.CancellationToken;
        var id = await node.Api.CreateAsync();
        var log = await Database.ProjectedAsync(node.ConnectionString, id);
        using var packer = new ChunkPacker(log.Experiment.Design, log.Head);
        packer.Add(new Operated(log.Experiment.LastAt, new Pause(), "rival", "It takes no lock."));
        var chunks = packer.Take();
        chunks.ForEach(log.MovePast);
        await using var rival = new NpgsqlConnection(node.ConnectionString);
        await rival.OpenAsync(cancel);
        await using var transaction = await rival.BeginTransactionAsync(cancel);
        await rival.RunAsync(EventTable.Append([new(log, chunks)]), cancel);

        // The writer cannot see the pause yet. It enrols the unit, and its append waits for the rival's.
        var request = node.Api.AssignAsync(id, "u");
        await Eventually.Gives(
            () => node.SqlAsync($"select count(*) from pg_stat_activity where {rival.ProcessID} = any(pg_blocking_pids(pid))"),
            waiting => waiting is 1L
        );
        await transaction.CommitAsync(cancel);

        Assert.Equal("incumbent", (await request).Reason);
        Assert.Empty(await node.Api.VerifiedLogAsync(id, "assigned"));
        Assert.Equal(0L, await node.SqlAsync($"select count(*) from longview.units where experiment = '{id}'"));
    }

    [Fact]
    public async Task A_full_queue_answers_429_and_loses_nothing_that_it_took()
    {
        var id = await node.Api.CreateAsync();
        await using var blocker = new NpgsqlConnection(node.ConnectionString);
        await blocker.OpenAsync(TestContext.Current.CancellationToken);
        await using var transaction = await blocker.BeginTransactionAsync(TestContext.Current.CancellationToken);
        await blocker.RunAsync(Sql.Lock(LockKind.Writer, id), TestContext.Current.CancellationToken);

        var units = Enumerable.Range(0, 10_000).ToList();
        var requests = Enumerable.Range(0, 13).Select(_ => node.Api.PostAsync($"{id}/assignments/batch", new { units })).ToList();
        var first = await await Task.WhenAny(requests);
        await transaction.RollbackAsync(TestContext.Current.CancellationToken);

        Assert.Equal(429, first.Status);
        Assert.Equal(TimeSpan.FromSeconds(1), first.Response.Headers.RetryAfter?.Delta);
        Assert.Equal([200, 429], (await Task.WhenAll(requests)).Select(reply => reply.Status).Distinct().Order());
        Assert.Equal(10_000, (await node.Api.StateAsync(id)).Assigned);
    }

    [Fact]
    public async Task The_projection_by_itself_arrives_at_the_state()
    {
        var id = await node.Api.CreateAsync();
        await node.Api.PlayAsync(id, 700);
        var state = await node.Api.StateAsync(id);

        var projected = await Eventually.Gives(
            () => Database.ProjectedAsync(node.ConnectionString, id),
            log => log.Head.Seq == state.Head.Seq
        );
        Assert.Equal(state.Arms, StateDescription.Of(projected.Experiment, projected.Head).Arms);
        Assert.Contains(state.Arms, arm => !arm.After.Active);
    }
}
