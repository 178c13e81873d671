using RabbitMQ.Client;

namespace Longview.Platform.Tests;

public sealed class BrokerFaultTests(TestPostgres postgres, TestRabbit rabbit) : IClassFixture<TestRabbit>, IAsyncLifetime
{
    private const string Outcomes = "longview-outcomes";
    private const string Assignments = "longview-assignments";

    private readonly TestNode _node = new(postgres) { RabbitMq = rabbit.Address };
    private Amqp _amqp = null!;

    public async ValueTask InitializeAsync() => _amqp = await rabbit.ConnectAsync();

    public async ValueTask DisposeAsync()
    {
        await _node.DisposeAsync();
        await _amqp.DisposeAsync();
    }

    [Fact]
    public async Task After_a_refused_login_it_says_so_and_then_recovers_unaided()
    {
        var published = await _amqp.SubscribeAsync("RecordsLogged");
        await rabbit.ControlAsync("change_password", "longview", "another");
        await _node.InitializeAsync();
        var id = await _node.Api.CreateAsync();
        await Eventually.Gives(() => _node.Api.GetAsync("/v1/platform"), health => health.Text.Contains("ACCESS_REFUSED"));
        Assert.Equal("down", (await _node.Api.GetAsync("/health/ready"))["broker"]);

        await rabbit.ControlAsync("change_password", "longview", rabbit.Address.UserInfo.Split(':')[1]);

        await WaitUntilReadyAsync();
        Assert.Equal("experiment", (string?)(await AskAsync(id, """ "unit": "u" """)).Json["reason"]);
        Assert.Equal(2, (await _amqp.ReadLogAsync(published, id, lastSeq: 2)).Count);
    }

    [Fact]
    public async Task Queues_that_were_declared_beforehand_are_used_as_they_are_and_deleted_ones_come_back()
    {
        var cancel = TestContext.Current.CancellationToken;
        string[] queues = [Assignments, $"{Assignments}_error"];
        foreach (var queue in queues)
        {
            var quorum = new Dictionary<string, object?> { ["x-queue-type"] = "quorum", ["x-max-length"] = 1000 };
            await _amqp.Channel.QueueDeleteAsync(queue, cancellationToken: cancel);
            await _amqp.Channel.QueueDeclareAsync(
                queue,
                durable: true,
                exclusive: false,
                autoDelete: false,
                quorum,
                cancellationToken: cancel
            );
        }

        await _node.InitializeAsync();
        await WaitUntilReadyAsync();
        var id = await _node.Api.CreateAsync();
        Assert.Equal("experiment", (string?)(await AskAsync(id, """ "unit": "u" """)).Json["reason"]);
        Assert.Equal(400, (int?)(await AskAsync(id, """ "unit": " " """)).Json["status"]);
        await Eventually.Gives(() => _node.Api.GetAsync("/v1/platform"), health => health["errorQueueDepth"] == "1");

        foreach (var queue in queues)
        {
            await _amqp.Channel.QueueDeleteAsync(queue, cancellationToken: cancel);
        }

        await _amqp.CountAsync(Assignments);
        Assert.Equal("experiment", (string?)(await AskAsync(id, """ "unit": "v" """)).Json["reason"]);
    }

    [Fact]
    public async Task Under_a_memory_alarm_the_consumers_still_empty_their_queue()
    {
        const int Units = 600;
        await _node.InitializeAsync();
        await WaitUntilReadyAsync();
        var id = await _node.Api.CreateAsync();
        await _node.Api.AssignAsync(id, Enumerable.Range(0, Units).Select(unit => $"{unit}"));
        await _node.DisposeAsync();
        var replies = await _amqp.SubscribeAsync(null);
        for (var unit = 0; unit < Units; unit++)
        {
            await _amqp.SendAsync(
                Outcomes,
                $$$"""{"experimentId": "{{{id}}}", "unit": {{{unit}}}, "metrics": {"x": 1}}""",
                replyTo: replies
            );
        }

        await rabbit.ControlAsync("set_vm_memory_high_watermark", "0");
        try
        {
            await _node.RestartAsync();
            await _node.Api.WaitForAsync(id, state => state.Settled == Units);
            Assert.Equal(200, (await _node.Api.GetAsync("/health/ready")).Status);
        }
        finally
        {
            await rabbit.ControlAsync("set_vm_memory_high_watermark", "0.4");
        }

        await Eventually.Gives(() => _amqp.CountAsync(replies), count => count == Units);
    }

    [Fact]
    public async Task No_message_passes_the_brokers_limit_and_none_is_dropped_in_silence()
    {
        var published = await _amqp.SubscribeAsync("RecordsLogged");
        await _node.InitializeAsync();
        await WaitUntilReadyAsync();
        Task<Reply> CreateAsync(string id, string payload) =>
            _node.Api.PostAsync(
                "",
                Sample
                    .Json($$""" "id": "{{id}}", "arms": [{"id": "a", "payload": 0}, {"id": "b"}] """)
                    .ToJsonString()
                    .Replace("\"payload\":0", $"\"payload\":{payload}")
            );

        // Indented, the first takes over 16 MiB. The second does when each emoji is written as two escapes.
        await CreateAsync("deep", $"[[[[[[{string.Join(',', Enumerable.Repeat(0, 1_000_000))}]]]]]]");
        Assert.NotNull((await _amqp.ReadLogAsync(published, "deep", lastSeq: 1))[0]["definition"]);
        await CreateAsync("wide", $"\"{string.Concat(Enumerable.Repeat("😀", 1_500_000))}\"");
        Assert.True((bool?)(await _amqp.ReadLogAsync(published, "wide", lastSeq: 1))[0]["omitted"]);

        var tooLarge = await AskAsync("deep", $""" "units": [{string.Join(',', Enumerable.Range(0, 100))}] """);

        Assert.Equal(413, (int?)tooLarge.Json["status"]);
        Assert.True(tooLarge.Properties.Persistent);
        Assert.Contains("fewer units", (await _amqp.TakeAsync($"{Assignments}_error")).Header("MT-Fault-Message"));
    }

    private Task<Reply> WaitUntilReadyAsync() =>
        Eventually.Gives(() => _node.Api.GetAsync("/health/ready"), reply => reply.Status == 200);

    private async Task<Delivery> AskAsync(string id, string members)
    {
        var replies = await _amqp.SubscribeAsync(null);
        await _amqp.SendAsync(Assignments, $$"""{"experimentId": "{{id}}", {{members}}}""", replyTo: replies);
        return await _amqp.TakeAsync(replies);
    }
}
