using Longview.Contracts;
using Longview.Server.Storage;
using Npgsql;

namespace Longview.Platform.Tests;

public class FrozenNodeTests(TestPostgres postgres, TestRabbit rabbit) : IClassFixture<TestRabbit>
{
    [Fact]
    public async Task A_frozen_node_loses_the_projection_the_relay_and_a_writers_lock_and_takes_them_back_later()
    {
        var cancel = TestContext.Current.CancellationToken;
        var database = await postgres.CreateDatabaseAsync();
        await using var amqp = await rabbit.ConnectAsync();
        var queue = await amqp.SubscribeAsync("RecordsLogged");
        await using var leader = ChildProcess.Longview([
            "serve",
            "--urls",
            "http://127.0.0.1:0",
            "--postgres",
            database,
            "--rabbitmq",
            $"{rabbit.Address}",
        ]);
        var first = new Api(await leader.UrlAsync());
        var id = await first.CreateAsync();
        async Task CatchUpAsync(Api api)
        {
            var head = (await api.StateAsync(id)).Head.Seq;
            await Eventually.Gives(() => Database.ProjectedAsync(database, id), log => log.Head.Seq == head);
            await Eventually.Gives(() => api.GetAsync("/v1/platform"), health => health["relayLagSeconds"] == "0");
        }

        await CatchUpAsync(first);

        // Its relay and its writer both stop in mid-statement, where no time-out of PostgreSQL's applies.
        await using var blocker = new NpgsqlConnection(database);
        await blocker.OpenAsync(cancel);
        await blocker.RunAsync(Sql.Command("begin"), cancel);
        await blocker.RunAsync(Sql.Command("lock longview.units, longview.relay_positions"), cancel);
        var unanswered = first.PostAsync($"{id}/assignments", new { unit = "frozen" });
        await Eventually.Gives(
            () =>
                Database.ScalarAsync(
                    database,
                    $"select count(*) from pg_stat_activity where {blocker.ProcessID} = any(pg_blocking_pids(pid))"
                ),
            waiting => waiting is >= 2L
        );
        await leader.SignalAsync("STOP");
        await using (var healthy = new TestNode(postgres) { ConnectionString = database, RabbitMq = rabbit.Address })
        {
            try
            {
                await blocker.RunAsync(Sql.Command("rollback"), cancel);
                await healthy.RestartAsync();
                await healthy.Api.PlayAsync(id, 10);
                await CatchUpAsync(healthy.Api);
                Assert.Equal(200, (await healthy.Api.GetAsync("/health/ready")).Status);
            }
            finally
            {
                await leader.SignalAsync("CONT");
            }

            Assert.Equal(503, (await unanswered).Status);
        }

        await Eventually.Gives(() => first.PostAsync($"{id}/assignments", new { unit = "thawed" }), reply => reply.Status == 200);
        await CatchUpAsync(first);
        Assert.Equal(22, (await amqp.ReadLogAsync(queue, id, lastSeq: 22)).Count);
    }

    [Fact]
    public async Task Lag_that_all_nodes_share_is_an_alert_and_leaves_a_node_ready()
    {
        var cancel = TestContext.Current.CancellationToken;
        await using var node = new TestNode(postgres);
        await node.InitializeAsync();
        await using var blocker = new NpgsqlConnection(node.ConnectionString);
        await blocker.OpenAsync(cancel);
        await using var transaction = await blocker.BeginTransactionAsync(cancel);
        await blocker.RunAsync(Sql.Command("lock longview.mt_doc_experiment_view in share mode"), cancel);
        await node.Api.CreateAsync();
        await node.SqlAsync("update longview.mt_events set timestamp = now() - interval '5 minutes'");

        var ready = await node.Api.GetAsync("/health/ready");

        Assert.Equal(200, ready.Status);
        Assert.Equal("behind", ready["projection"]);
        Assert.Equal("projection-behind", (await node.Api.GetAsync("/v1/platform")).As<PlatformHealth>().Alerts.Single().Kind);
        Assert.Contains("kind=\"projection-behind\"", (await node.Api.GetAsync("/metrics")).Text);
    }
}
