using Longview.Contracts;
using Longview.Server.Commits;
using Longview.Server.Storage;
using Microsoft.Extensions.DependencyInjection;
using Npgsql;

namespace Longview.Platform.Tests;

public class IsolationTests(TestNode node) : IClassFixture<TestNode>
{
    [Fact]
    public async Task More_locked_experiments_than_lanes_hold_up_no_other_and_are_not_blamed_on_the_database()
    {
        var locked = await Task.WhenAll(Enumerable.Range(0, 30).Select(_ => node.Api.CreateAsync()));
        var bystander = await node.Api.CreateAsync();
        await using var blocker = await LockAsync(locked);

        var stuck = locked.Select(id => node.Api.PostAsync($"{id}/assignments", new { unit = "u" })).ToList();
        for (var unit = 0; unit < 20; unit++)
        {
            await node.Api.AssignAsync(bystander, $"{unit}");
        }

        Assert.DoesNotContain(stuck, request => request.IsCompleted);
        foreach (var (id, reply) in locked.Zip(await Task.WhenAll(stuck)))
        {
            Assert.Equal(503, reply.Status);
            Assert.StartsWith($"{id} is busy", reply["detail"]);
        }
    }

    [Fact]
    public async Task An_experiment_that_may_decide_slowly_shares_no_commit()
    {
        var cancel = TestContext.Current.CancellationToken;
        var arms = string.Join(',', Enumerable.Range(0, 200).Select(arm => $$"""{"id": "{{arm}}"}"""));
        var (large, bystander) = (await node.Api.CreateAsync($"\"arms\": [{arms}]"), await node.Api.CreateAsync());
        var writer = await node.Node.Services.GetRequiredService<Writers>().GetAsync(large, cancel);
        await node.Api.AssignAsync(large, "loads it");
        using var gate = new ManualResetEventSlim();

        Assert.True(writer.Recent.IsSlow);
        var slow = writer.RunAsync([], (_, _) => gate.Wait(TimeSpan.FromMinutes(1), cancel));
        await node.Api.PlayAsync(bystander, 10);
        Assert.False(slow.IsCompleted);
        gate.Set();

        Assert.True(await slow);
    }

    [Fact]
    public async Task A_stuck_experiment_fails_only_its_own_flag_in_bulk_evaluation()
    {
        var (stuck, sound) = (await node.Api.CreateAsync(), await node.Api.CreateAsync());
        await using var blocker = await LockAsync(stuck);

        var reply = await node.Api.PostAsync(
            "/ofrep/v1/evaluate/flags",
            new { context = new { targetingKey = "u", enrol = sound } }
        );

        Assert.Equal(200, reply.Status);
        var flags = reply.Json["flags"]!.AsArray().ToDictionary(flag => (string)flag!["key"]!);
        Assert.Equal("GENERAL", (string?)flags[stuck]!["errorCode"]);
        Assert.Equal("SPLIT", (string?)flags[sound]!["reason"]);
    }

    [Fact]
    public async Task A_batchs_reply_is_streamed_since_payloads_can_make_it_huge()
    {
        var payload = new string('x', 20_000);
        var id = await node.Api.CreateAsync(
            $$""" "arms": [{"id": "a", "payload": "{{payload}}"}, {"id": "b", "payload": "{{payload}}"}] """
        );

        var reply = await node.Api.PostAsync($"{id}/assignments/batch", new { units = Enumerable.Range(0, 100) });

        Assert.True(reply.Response.Headers.TransferEncodingChunked);
        Assert.Equal(
            Enumerable.Repeat(payload, 100),
            reply.As<AssignmentBatchReply>().Results.Select(result => $"{result.Payload}")
        );
    }

    private async Task<NpgsqlConnection> LockAsync(params string[] ids)
    {
        var blocker = new NpgsqlConnection($"{node.ConnectionString};Pooling=false");
        await blocker.OpenAsync();
        var command = Sql.Command(
            "select count(pg_advisory_lock($1, hashtext(id))) from unnest($2::text[]) as id",
            (int)LockKind.Writer,
            ids
        );
        await blocker.RunAsync(command, default);
        return blocker;
    }
}
