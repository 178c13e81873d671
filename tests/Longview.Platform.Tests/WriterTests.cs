using Longview.Server.Reading;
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

        var logged = (await nodes[1].LogAsync(id, "assigned")).ToDictionary(line => (string)line["unit"]!, line => (string)line["arm"]!);
        Assert.Equal(100, logged.Count);
        Assert.All(replies, reply => Assert.Equal(logged[reply.Unit], reply.Arm));
    }

    [Fact]
    public async Task A_restart_from_a_checkpoint_keeps_every_arm_and_changes_no_later_decision()
    {
        const string SlowToSettle = """ "policy": {"name": "raec", "reserveScale": 30} """;
        var (restarted, steady) = (await node.Api.CreateAsync(SlowToSettle), await node.Api.CreateAsync(SlowToSettle));
        var early = await node.Api.PlayAsync(restarted, 10_000);
        await node.Api.PlayAsync(restarted, 500, "v");
        await node.Api.PlayAsync(steady, 10_000);
        await node.Api.PlayAsync(steady, 500, "v");
        var expected = await node.Api.PlayAsync(steady, 5_000, "w");
        Assert.Equal(1L, await node.SqlAsync($"select count(*) from longview.mt_doc_writer_checkpoint where starts_with(id, '{restarted}')"));

        await node.RestartAsync();

        Assert.Equal(expected, await node.Api.PlayAsync(restarted, 5_000, "w"));
        Assert.NotEmpty((await node.Api.StateAsync(restarted)).Eliminations);
        Assert.Equal(early, await node.Api.AssignAsync(restarted, early.Select(result => result.Unit!)));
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

        // The failed commit left one of Marten's tombstones, which is no experiment, and takes no id from one.
        await Eventually.Gives(() => Database.ProjectedAsync(node.ConnectionString, id), log => log.Head.Seq == 2);
        Assert.Equal(200, (await node.Api.GetAsync("")).Status);
        Assert.Equal(201, (await node.Api.PostAsync("", Sample.Json(""" "id": "mt_tombstone" """))).Status);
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

        Assert.Equal((429, TimeSpan.FromSeconds(1)), (first.Status, first.Response.Headers.RetryAfter?.Delta));
        Assert.Equal([200, 429], (await Task.WhenAll(requests)).Select(reply => reply.Status).Distinct().Order());
        Assert.Equal(10_000, (await node.Api.StateAsync(id)).Assigned);
    }

    [Fact]
    public async Task The_projection_by_itself_arrives_at_the_state()
    {
        var id = await node.Api.CreateAsync();
        await node.Api.PlayAsync(id, 700);
        var state = await node.Api.StateAsync(id);

        var projected = await Eventually.Gives(() => Database.ProjectedAsync(node.ConnectionString, id), log => log.Head.Seq == state.Head.Seq);
        Assert.Equal(state.Arms, StateDescription.Of(projected.Experiment, projected.Head).Arms);
        Assert.Contains(state.Arms, arm => !arm.After.Active);
    }
}
