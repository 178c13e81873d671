using System.Text.Json.Nodes;
using Longview.Contracts;
using Longview.Server.Storage;
using MassTransit;
using Npgsql;

namespace Longview.Platform.Tests;

public sealed class BusTests(TestPostgres postgres, TestRabbit rabbit) : IClassFixture<TestRabbit>, IAsyncLifetime
{
    private const string Outcomes = "longview-outcomes";
    private const string Assignments = "longview-assignments";

    private readonly TestNode _node = new(postgres) { RabbitMq = rabbit.Address };
    private Amqp _amqp = null!;

    private Api Api => _node.Api;

    public async ValueTask InitializeAsync()
    {
        await _node.InitializeAsync();
        _amqp = await rabbit.ConnectAsync();
        await _amqp.CountAsync(Outcomes);
        await _amqp.CountAsync(Assignments);
    }

    public async ValueTask DisposeAsync()
    {
        await _node.DisposeAsync();
        await _amqp.DisposeAsync();
    }

    [Fact]
    public async Task Tracked_events_come_in_on_their_queue_and_the_wait_there_does_not_change_their_time()
    {
        var id = await Api.CreateAsync(TrackingTests.Shop);
        await Api.AssignAsync(id, "u");
        await _amqp.CountAsync("longview-events");
        var now = $"{_node.Clock.GetUtcNow():O}";
        _node.Clock.Skip(TimeSpan.FromHours(3));
        var order =
            $$$"""{"type": "track", "userId": "u", "event": "Order Completed", "timestamp": "{{{now}}}", "sentAt": "{{{now}}}", "properties": {"order": {"total": 5} } }""";

        await _amqp.SendAsync("longview-events", order);
        await _amqp.SendAsync("longview-events", $$"""{"batch": [{{order}}, {"type": "track"}]}""");

        Assert.Contains("userId", (await _amqp.TakeAsync("longview-events_error")).Header("MT-Fault-Message"));
        await Api.WaitForAsync(id, state => state.Reports.Recorded == 2);
    }

    [Fact]
    public async Task Every_record_is_published_in_order_and_lifecycle_events_have_their_own_types()
    {
        string[] types =
        [
            "ExperimentCreated",
            "ArmEliminated",
            "ExperimentPaused",
            "ExperimentResumed",
            "ArmRetired",
            "ExperimentRescheduled",
            "ExperimentCommitted",
        ];
        var all = await _amqp.SubscribeAsync("RecordsLogged");
        var queues = new List<string>();
        foreach (var type in types)
        {
            queues.Add(await _amqp.SubscribeAsync(type));
        }

        await using var second = await _node.StartAnotherAsync();
        var id = await Api.CreateAsync(""" "arms": [{"id": "Big A"}, {"id": "b"}, {"id": "c"}] """);
        await Api.PlayAsync(id, 3000);
        await Api.PostAsync($"{id}/pause", new OperationRequest("why"));
        await Api.PostAsync($"{id}/resume", new OperationRequest("why"));
        await Api.PostAsync($"{id}/retire", new RetireRequest("c", "why"));
        await Api.PostAsync($"{id}/retire", new RetireRequest("b", "why"));
        await Api.PostAsync($"{id}/reschedule", new RescheduleRequest(_node.Clock.GetUtcNow().AddHours(1), "why"));
        _node.Clock.Skip(TimeSpan.FromHours(1));
        var state = await Api.WaitForAsync(id, state => state.Phase == "committed");

        var log = await Api.LogAsync(id);
        Assert.Equal(log, await _amqp.ReadLogAsync(all, id, state.Head.Seq), JsonNode.DeepEquals);
        JsonNode? last = null;
        foreach (
            var (queue, type) in queues.Zip(["created", "eliminated", "paused", "resumed", "retired", "rescheduled", "committed"])
        )
        {
            last = (await _amqp.TakeAsync(queue)).Json["message"]!;
            Assert.Equal(id, (string?)last["experimentId"]);
            Assert.Equal((long)log.First(line => (string?)line["type"] == type)["seq"]!, (long)last["seq"]!);
        }

        Assert.Equal(state.Head.Hash, (string?)last!["head"]!["hash"]);
        Assert.Equal(1.0, (double)last["weights"]!["Big A"]!);
    }

    [Fact]
    public async Task One_report_sent_twice_by_HTTP_and_once_by_the_bus_counts_once()
    {
        var id = await Api.CreateAsync(""" "outcomeWindow": "PT1H" """);
        var replies = await _amqp.SubscribeAsync(null);
        await _amqp.SendAsync(
            Assignments,
            $$"""{"experimentId": "{{id}}", "unit": 7}""",
            "application/json; charset=utf-8",
            replies
        );
        var assigned = await _amqp.TakeAsync(replies);
        Assert.Equal("mine", assigned.Properties.CorrelationId);
        Assert.Equal((await Api.AssignAsync(id, "7")).Arm, (string?)assigned.Json["arm"]);

        const string Report = """ "unit": "7", "id": "order-1", "metrics": {"x": true} """;
        await _amqp.SendAsync(Outcomes, $$"""{"experimentId": "{{id}}", {{Report}}}""", "text/plain", replies);
        var http = await Task.WhenAll(
            Api.PostAsync($"{id}/outcomes", $"{{{Report}}}"),
            Api.PostAsync($"{id}/outcomes", $"{{{Report}}}")
        );

        string?[] statuses = [http[0]["status"], http[1]["status"], (string?)(await _amqp.TakeAsync(replies)).Json["status"]];
        Assert.Equal(["duplicate", "duplicate", "recorded"], statuses.Order());
        Assert.Single(await Api.LogAsync(id, "outcome"));
    }

    [Fact]
    public async Task MassTransit_clients_publish_and_request()
    {
        var cancel = TestContext.Current.CancellationToken;
        var id = await Api.CreateAsync(
            """ "metrics": {"x": {"min": 0, "max": 1}, "Spend": {"min": 0, "max": 9}}, "rewardAfter": "Spend" """
        );
        await Eventually.Gives(() => Api.GetAsync("/health/ready"), reply => reply.Status == 200);
        var bus = Bus.Factory.CreateUsingRabbitMq(configure => configure.Host(rabbit.Address));
        await bus.StartAsync(cancel);
        try
        {
            var one = await bus.CreateRequestClient<AssignUnit>(new Uri($"exchange:{Assignments}"))
                .GetResponse<AssignmentReply>(new AssignUnit(id, "u"), cancel);
            var many = await bus.CreateRequestClient<AssignUnits>()
                .GetResponse<AssignmentBatchReply>(new AssignUnits(id, ["u", "v"]), cancel);
            Assert.Equal(one.Message.Arm, many.Message.Results[0].Arm);
            await bus.CreateRequestClient<AssignUnit>()
                .GetResponse<AssignmentReply>(new AssignUnit(id, "user") { FormerId = "u" }, cancel);
            Assert.Equal(1, (await Api.StateAsync(id)).Links.Linked);

            var metrics = new Dictionary<string, double> { ["x"] = 1, ["Spend"] = 2.5 };
            await bus.Publish(new ReportOutcome(id, "u", metrics), cancel);
            await bus.Publish(new ReportOutcomes(id, [new("v", metrics)]), cancel);
            Assert.Equal(2.5, (await Api.WaitForAsync(id, state => state.Settled == 2)).Leading?.ExpectedReward);

            var refused = await bus.CreateRequestClient<AssignUnit>()
                .GetResponse<AssignmentReply, Problem>(new AssignUnit(id, " "), cancel);
            Assert.Equal("unit", Assert.IsType<Problem>(refused.Message, exactMatch: false).Field);
            Assert.Contains("blank", (await _amqp.TakeAsync($"{Assignments}_error")).Header("MT-Fault-Message"));
        }
        finally
        {
            await bus.StopAsync(cancel);
        }
    }

    [Theory]
    [InlineData("not json", "invalid")]
    [InlineData("[1]", "must be an object")]
    [InlineData("""{"unit": "u", "metrics": {}}""", "experimentId: is required")]
    [InlineData("""{"experimentId": "ID", "unit": "u", "metrics": {"x": 1e999}}""", "metrics.x: must be a finite number")]
    [InlineData(
        """{"experimentId": "ID", "outcomes": [{"unit": "u", "metrics": {"z": 1}}]}""",
        "outcomes[0].metrics.z: is an unknown metric"
    )]
    public async Task A_bad_message_goes_to_the_error_queue_with_its_reason_and_holds_up_no_other(string body, string reason)
    {
        var id = await Api.CreateAsync();
        await Api.AssignAsync(id, "u");
        await _amqp.SendAsync(Outcomes, body.Replace("ID", id));
        await _amqp.SendAsync(Outcomes, $$$"""{"experimentId": "{{{id}}}", "unit": "u", "metrics": {"x": 1}}""");

        await Api.WaitForAsync(id, state => state.Settled == 1);
        var refused = await _amqp.TakeAsync($"{Outcomes}_error");
        Assert.Equal(body.Replace("ID", id), refused.Text);
        Assert.Contains(reason, refused.Header("MT-Fault-Message"));
    }

    [Fact]
    public async Task The_example_consumer_hears_of_units_and_then_of_the_commitment()
    {
        await using var consumer = new ChildProcess(
            "dotnet",
            [ChildProcess.BuiltPath("BusConsumer")],
            $"LONGVIEW_RABBITMQ={rabbit.Address}"
        );
        await Eventually.Holds(() => consumer.Output.Contains("Waiting"));
        var id = await Api.CreateAsync(commitAt: _node.Clock.GetUtcNow().AddHours(1));
        var arm = (await Api.AssignAsync(id, "u1")).Arm;
        await Api.PostAsync($"{id}/outcomes", new { unit = "u1", metrics = new { y = 1 } });
        await Api.PostAsync($"{id}/outcomes", new { unit = "stranger", metrics = new { y = 1 } });
        _node.Clock.Skip(TimeSpan.FromHours(1));

        var state = await Api.WaitForAsync(id, state => state.Phase == "committed");
        var commitment = $"{id} committed to {state.Commitment!.Weights.Keys.Single()}; head {state.Head.Hash}";
        await Eventually.Holds(() => consumer.Output.Contains(commitment));
        Assert.Equal(
            [$"{id} assigned u1 to {arm}", $"{id} recorded [y, 1] for u1", commitment],
            consumer.Output.Split('\n').Where(line => line.StartsWith($"{id} ", StringComparison.Ordinal))
        );
    }

    [Fact]
    public async Task A_command_sends_refused_messages_back()
    {
        await _amqp.SendAsync(Assignments, """{"experimentId": "comes-later", "units": ["u", "v"]}""");
        await Eventually.Gives(() => Api.GetAsync("/v1/platform"), reply => reply["errorQueueDepth"] == "1");
        await Api.PostAsync("", Sample.Json(""" "id": "comes-later" """));

        Assert.Equal("Sent 1 message back.\n", (await ChildProcess.RunLongviewAsync("requeue", "--url", Api.Url)).Output);
        await Api.WaitForAsync("comes-later", state => state.Assigned == 2);
        Assert.Equal(0u, await _amqp.CountAsync($"{Assignments}_error"));
    }

    [Fact]
    public async Task A_message_that_is_not_yet_durable_when_its_node_stops_is_delivered_again()
    {
        var cancel = TestContext.Current.CancellationToken;
        var id = await Api.CreateAsync();
        await Api.AssignAsync(id, "u");
        await using (var blocker = new NpgsqlConnection($"{_node.ConnectionString};Pooling=false"))
        {
            await blocker.OpenAsync(cancel);
            await blocker.RunAsync(Sql.Command("select pg_advisory_lock($1, hashtext($2))", (int)LockKind.Writer, id), cancel);
            await _amqp.SendAsync(Outcomes, $$$"""{"experimentId": "{{{id}}}", "unit": "u", "metrics": {"x": 1}}""");
            await Eventually.Gives(() => _amqp.CountAsync(Outcomes), waiting => waiting == 0);
            await _node.DisposeAsync();
            await Eventually.Gives(() => _amqp.CountAsync(Outcomes), waiting => waiting == 1);
        }

        await _node.RestartAsync();
        await Api.WaitForAsync(id, state => state.Settled == 1);
        Assert.Equal(0u, await _amqp.CountAsync($"{Outcomes}_error"));
    }
}
