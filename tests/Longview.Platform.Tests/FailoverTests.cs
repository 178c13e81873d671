using Longview.Cli.Hosting;

namespace Longview.Platform.Tests;

public class FailoverTests(TestPostgres postgres, TestRabbit rabbit) : IClassFixture<TestRabbit>
{
    private const string Waiting = "from pg_stat_activity where wait_event = 'SyncRep'";

    [Fact]
    public async Task A_write_that_the_standby_lacks_is_never_answered_exported_or_published_by_any_node()
    {
        await using var database = new ReplicatedPostgres();
        await database.StartAsync();
        await using var node = new TestNode(postgres)
        {
            ConnectionString = ConnectionStrings.ForNpgsql(database.Uri),
            RabbitMq = rabbit.Address,
        };
        await node.RestartAsync();
        await using var second = await node.StartAnotherAsync();
        Api[] nodes = [node.Api, new(second.Urls[0])];
        await using var amqp = await rabbit.ConnectAsync();
        var queue = await amqp.SubscribeAsync("RecordsLogged");
        var id = await node.Api.CreateAsync();
        var kept = await node.Api.AssignAsync(id, "kept");
        await amqp.ReadLogAsync(queue, id, lastSeq: 2);
        await database.Standby.StopAsync();

        // Cancelling its wait makes PostgreSQL report a commit as done, and lets everyone read it.
        async Task<Reply[]> WhileCancellingAsync(params Task<Reply>[] requests)
        {
            var replies = Task.WhenAll(requests);
            await Eventually.Gives(
                () => database.SqlAsync($"select count(pg_cancel_backend(pid)) {Waiting}"),
                _ => replies.IsCompleted
            );
            return await replies;
        }

        Assert.Equal(503, (await WhileCancellingAsync(node.Api.PostAsync($"{id}/assignments", new { unit = "lost" })))[0].Status);
        Assert.Equal(1L, await database.SqlAsync("select count(*) from longview.units where unit = 'lost'"));
        var again = await WhileCancellingAsync([
            .. nodes.SelectMany(api =>
                new[]
                {
                    api.PostAsync($"{id}/assignments", new { unit = "lost" }),
                    api.GetAsync(id),
                    api.GetAsync(""),
                    api.GetAsync($"{id}/log"),
                    api.GetAsync($"{id}/units/lost"),
                }
            ),
        ]);
        Assert.All(again, reply => Assert.Contains("standby has not confirmed", reply.Text));

        // And with no one to cancel, the wait times out.
        Assert.Equal(503, (await node.Api.GetAsync($"{id}/log")).Status);
        Assert.Null(await amqp.TryTakeAsync(queue));

        await database.FailOverAsync();
        foreach (var (i, api) in nodes.Index())
        {
            await Eventually.Gives(
                () => api.PostAsync($"{id}/assignments", new { unit = $"after-{i}" }),
                reply => reply.Status == 200
            );
            Assert.Equal(kept, await api.AssignAsync(id, "kept"));
        }

        var logged = await nodes[1].VerifiedLogAsync(id, "assigned");
        Assert.Equal(["kept", "after-0", "after-1"], logged.Select(line => (string?)line["unit"]));
        // The relay may repeat what it had published before the failover.
        var published = "";
        while (!published.Contains("after-1", StringComparison.Ordinal))
        {
            published += (await amqp.TakeAsync(queue)).Text;
        }

        Assert.Contains("after-0", published);
        Assert.DoesNotContain("lost", published);
    }
}
