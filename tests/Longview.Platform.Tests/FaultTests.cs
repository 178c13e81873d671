using System.Globalization;
using System.Text.Json;
using System.Text.Json.Nodes;
using Longview.Contracts;
using Longview.Core.Audit;
using Longview.Server.Describing;

namespace Longview.Platform.Tests;

/// <summary>Each fault once, under load. With LONGVIEW_SOAK_ROUNDS set, that many more, in an order drawn from LONGVIEW_SOAK_SEED.</summary>
public class FaultTests(Cluster cluster) : IClassFixture<Cluster>
{
    public enum Fault
    {
        NodesRace,
        NodeKilled,
        PostgresCrashes,
        BrokerDownAcrossTheDate,
        AllNodesDownAcrossTheDate,
        PostgresHangs,
        NodeFrozen,
        ClockSkewed,
        Failover,
    }

    public static TheoryData<Fault, int> Rounds()
    {
        static int Setting(string name, int ifUnset) =>
            Environment.GetEnvironmentVariable(name) is { } value ? int.Parse(value, CultureInfo.InvariantCulture) : ifUnset;
        var faults = Enum.GetValues<Fault>();
        var random = new Random(Setting("LONGVIEW_SOAK_SEED", 1));
        var soak = Enumerable
            .Range(0, Math.Min(200, Setting("LONGVIEW_SOAK_ROUNDS", 0)))
            .Select(_ => (faults[random.Next(faults.Length)], random.Next()));
        return [.. faults.Select(fault => (fault, (int)fault)).Concat(soak)];
    }

    [Theory]
    [MemberData(nameof(Rounds))]
    public async Task Nothing_that_was_acknowledged_is_lost(Fault fault, int seed)
    {
        var random = new Random(seed);
        var policy = ((string[])["raec", "adaptive", "uniform"])[seed % 3];
        var id = await cluster
            .Nodes[0]
            .CreateAsync(
                $$""" "seed": {{seed}}, "policy": {"name": "{{policy}}"}{{(seed % 2 == 0 ? "" : ", \"outcomeWindow\": \"PT1S\"")}} """
            );
        var load = new Load(cluster.Nodes, id);

        // With one node and no window, a writer decides before it reads.
        var loneId = await cluster.Nodes[1].CreateAsync();
        var lone = new Load([cluster.Nodes[1]], loneId);
        var shop = await ShopLoad.StartAsync(cluster.Nodes);
        await using (shop)
        await using (lone)
        await using (load)
        {
            await load.ProgressAsync(random.Next(50, 400));
            await InjectAsync(fault, id, load, random);
            await cluster.Nodes[0].WaitForAsync(id, state => state.Phase == "committed");
            await load.ProgressAsync(20);
        }

        await CheckAsync(id, load);
        await shop.CheckAsync();
        Assert.Empty(lone.Surprises);
        Assert.NotEmpty(lone.Assignments);
        var logged = await cluster.Nodes[0].VerifiedLogAsync(loneId, "assigned");
        Assert.Subset(
            logged.Select(line => $"{line["unit"]} {line["arm"]}").ToHashSet(),
            lone.Assignments.Select(answer => $"{answer.Unit} {answer.Arm}").ToHashSet()
        );
    }

    private async Task InjectAsync(Fault fault, string id, Load load, Random random)
    {
        async Task<DateTimeOffset> SetDateAsync() =>
            (
                await Eventually.Gives(
                    () =>
                        cluster
                            .Nodes[0]
                            .PostAsync(
                                $"{id}/reschedule",
                                new RescheduleRequest(DateTimeOffset.UtcNow.AddSeconds(2), "the test's date")
                            ),
                    reply => reply.Status == 200
                )
            )
                .As<ExperimentState>()
                .CommitAt;

        switch (fault)
        {
            case Fault.NodeKilled:
                var victim = random.Next(2);
                await cluster.KillAsync(victim);
                await load.ProgressAsync();
                await cluster.StartAsync(victim);
                break;
            case Fault.NodeFrozen:
                await FreezeAsync(random.Next(2), id);
                break;
            case Fault.ClockSkewed:
                await SkewAsync(random.Next(2), random.Next(2) == 0 ? "+1d" : "-1d", id, load);
                break;
            case Fault.Failover:
                await cluster.Replicated.FailOverAsync();
                break;
            case Fault.PostgresCrashes:
                await cluster.Postgres.StopAsync("immediate");
                var refused = await cluster.Nodes[1].PostAsync($"{id}/assignments", new { unit = "during-the-outage" });
                Assert.Equal(503, refused.Status);
                Assert.Equal(TimeSpan.FromSeconds(1), refused.Response.Headers.RetryAfter?.Delta);
                Assert.Equal("down", (await cluster.Nodes[0].GetAsync("/health/ready"))["database"]);
                Assert.Equal(200, (await cluster.Nodes[0].GetAsync("/health/live")).Status);
                await cluster.Postgres.StartAsync();
                break;
            case Fault.PostgresHangs:
                await cluster.SignalPostgresAsync("STOP");
                try
                {
                    Assert.Equal(503, (await cluster.Nodes[1].PostAsync($"{id}/assignments", new { unit = "unheard" })).Status);
                }
                finally
                {
                    await cluster.SignalPostgresAsync("CONT");
                }

                break;
            case Fault.BrokerDownAcrossTheDate:
                await cluster.Rabbit.KillAsync();
                await load.ProgressAsync();
                await SetDateAsync();
                await cluster.Nodes[1].WaitForAsync(id, state => state.Phase == "committed");
                Assert.Equal(
                    (503, "down"),
                    await cluster.Nodes[0].GetAsync("/health/ready") is var ready ? (ready.Status, ready["broker"]) : default
                );
                await cluster.Rabbit.StartAsync();
                return;
            case Fault.AllNodesDownAcrossTheDate:
                var date = await SetDateAsync();
                await Task.WhenAll(cluster.KillAsync(0), cluster.KillAsync(1));
                await Eventually.Holds(() => DateTimeOffset.UtcNow > date);
                await Task.WhenAll(cluster.StartAsync(0), cluster.StartAsync(1));
                return;
        }

        await load.ProgressAsync(random.Next(50, 200));
        await SetDateAsync();
    }

    /// <summary>The other node must write, and see its write projected, whatever locks the frozen one held.</summary>
    private async Task FreezeAsync(int frozen, string id)
    {
        var awake = cluster.Nodes[1 - frozen];
        await cluster.SignalAsync(frozen, "STOP");
        try
        {
            await Eventually.Gives(
                () => awake.PostAsync($"{id}/assignments", new { unit = "in-the-freeze" }),
                reply => reply.Status == 200
            );
            var written = (await awake.LogAsync(id)).Count;
            await Eventually.Gives(
                () => Database.ProjectedAsync(cluster.Postgres.ConnectionString, id),
                view => view.Experiment.Seq >= written
            );
        }
        finally
        {
            await cluster.SignalAsync(frozen, "CONT");
        }
    }

    private async Task SkewAsync(int node, string offset, string id, Load load)
    {
        await cluster.KillAsync(node);
        await cluster.StartAsync(node, offset);
        Assert.Equal(200, (await cluster.Nodes[node].PostAsync($"{id}/assignments", new { unit = "by-a-wrong-clock" })).Status);
        await load.ProgressAsync();

        var lastAt = (DateTimeOffset)(await cluster.Nodes[node].LogAsync(id))[^1]["at"]!;
        Assert.InRange(lastAt, DateTimeOffset.UtcNow.AddMinutes(-5), DateTimeOffset.UtcNow.AddMinutes(5));
        await cluster.KillAsync(node);
        await cluster.StartAsync(node);
    }

    private async Task CheckAsync(string id, Load load)
    {
        foreach (var node in cluster.Nodes)
        {
            await Eventually.Gives(() => node.GetAsync("/health/ready"), reply => reply.Status == 200);
        }

        var text = (await cluster.Nodes[1].GetAsync($"{id}/log")).Text;
        var log = await cluster.Nodes[1].LogAsync(id);
        var byType = log.ToLookup(line => (string?)line["type"]);
        var arms = byType["assigned"].ToDictionary(line => (string)line["unit"]!, line => (string?)line["arm"]);
        var committed = Assert.Single(byType["committed"])["weights"]!.AsObject().Single().Key;

        Assert.Empty(load.Surprises);
        Assert.All(load.Assignments, answer =>
            Assert.Equal(answer.Reason == "committed" ? committed : arms[answer.Unit], answer.Arm)
        );
        Assert.NotEmpty(load.Outcomes);
        Assert.Subset(byType["outcome"].ToDictionary(line => (string)line["unit"]!).Keys.ToHashSet(), load.Outcomes.ToHashSet());

        using var check = new LogCheck();
        await check.ReadAsync(new MemoryStream(System.Text.Encoding.UTF8.GetBytes(text)), default);
        Assert.Null(check.Difference);
        var projected = await Eventually.Gives(
            () => Database.ProjectedAsync(cluster.Postgres.ConnectionString, id),
            view => view.Head == check.Head
        );
        Assert.Equal(check.Experiment!.Snapshot(), projected.Experiment.Snapshot());

        // Alerts are no part of the replayed state.
        Assert.Equal(
            JsonSerializer.Serialize(StateDescription.Of(check.Experiment, check.Head)),
            JsonSerializer.Serialize(await cluster.Nodes[0].StateAsync(id) with { AlertsAtTheDate = [] })
        );

        await using var amqp = await cluster.Rabbit.ConnectAsync();

        // A relay that is stuck fails here, and one that has lost a message fails below.
        await Eventually.Gives(
            () =>
                Database.ScalarAsync(
                    cluster.Postgres.ConnectionString,
                    $"select chunks from longview.relay_positions where stream = 'experiment:{id}'"
                ),
            relayed => relayed as long? >= projected.Chunks
        );
        Assert.Equal(log, await amqp.ReadLogAsync(cluster.RecordsQueue, id, log.Count), JsonNode.DeepEquals);
        Assert.All((string[])[Api.AdminKey, cluster.Rabbit.Address.UserInfo.Split(':')[1]], secret =>
            Assert.DoesNotContain(secret, cluster.Logs)
        );

        // The consumers are back too.
        var replies = await amqp.SubscribeAsync(null);
        await amqp.SendAsync("longview-assignments", $$"""{"experimentId": "{{id}}", "unit": "by-bus"}""", replyTo: replies);
        Assert.Equal(committed, (string?)(await amqp.TakeAsync(replies)).Json["arm"]);
    }
}
