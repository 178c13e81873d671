using System.Text.Json;
using Longview.Contracts;

namespace Longview.Platform.Tests;

public sealed class TrackingTests(TestNode node) : IClassFixture<TestNode>
{
    internal const string Shop = """
        "outcomeWindow": "PT1H", "reportingDelay": "P1D",
        "metrics": {
          "x": {"min": 0, "max": 100, "default": 0, "event": "Order Completed", "property": "order.total"},
          "y": {"min": 0, "max": 9, "default": 0, "event": "Order Completed"}
        }
        """;

    private readonly Api _api = node.Api;
    private readonly string _unit = $"visitor-{Guid.NewGuid():N}";

    internal static TrackingCall Order(string userId, object? total) =>
        new()
        {
            UserId = userId,
            Event = "Order Completed",
            Properties = new Dictionary<string, object?> { ["order"] = new { total } },
        };

    [Theory]
    [InlineData("segment")]
    [InlineData("rudder")]
    public async Task A_stock_client_logs_a_visitor_in_and_the_order_counts_for_the_arm_that_it_had(string client)
    {
        var id = await _api.CreateAsync(Shop);
        var arm = (await _api.AssignAsync(id, $"{client}-visitor")).Arm;

        var key = await _api.IssueKeyAsync("client");
        await using var script = new ChildProcess(
            "node",
            [Path.Combine(Sample.Root, "tests/node/track.js"), client, _api.Url, key]
        );
        var result = await script.WaitAsync();

        Assert.True(result.ExitCode == 0, result.Errors);
        var outcome = Assert.Single(await _api.VerifiedLogAsync(id, "outcome"));
        Assert.Equal($"{client}-visitor", (string?)outcome["unit"]);
        Assert.Equal("""{"x":25,"y":1}""", outcome["metrics"]!.ToJsonString());
        Assert.Equal(arm, (await _api.AssignAsync(id, $"{client}-user")).Arm);
        Assert.Equal(1, (await _api.StateAsync(id)).Assigned);
    }

    [Fact]
    public async Task An_event_reaches_only_experiments_that_listen_and_have_the_unit_and_counts_once()
    {
        string[] ids =
        [
            await _api.CreateAsync(Shop),
            await _api.CreateAsync(Shop),
            await _api.CreateAsync(),
            await _api.CreateAsync(Shop),
        ];
        await Task.WhenAll(ids[..3].Select(id => _api.AssignAsync(id, _unit)));
        TrackingCall[] calls =
        [
            Order(_unit, "19.5"),
            Order("stranger", 5),
            new() { Event = "Order Completed" },
            Order(_unit, null),
        ];

        await SendAsync(calls);
        var reply = await SendAsync(calls);

        Assert.Equal(
            [(2, "userId"), (3, "properties.order.total"), (3, "properties.order.total")],
            reply.Errors.Select(error => (error.Index, error.Error.Field))
        );
        var states = await Task.WhenAll(ids.Select(_api.StateAsync));
        Assert.Equal([5, 5, 2, 1], states.Select(state => state.Head.Seq));
        Assert.Equal(
            ["""{"x":19.5,"y":1}""", """{"y":1}"""],
            (await _api.LogAsync(ids[0], "outcome")).Select(line => line["metrics"]!.ToJsonString())
        );
        Assert.Equal(
            [(4, 2), (2, 6)],
            new[] { states[0], states[3] }.Select(state => (state.Reports.Refused, state.Reports.Unmatched))
        );
    }

    [Fact]
    public async Task A_login_outside_the_traffic_share_keeps_its_arm_on_every_node_and_through_a_rebuild()
    {
        await using var second = await node.StartAnotherAsync();
        var other = new Api(second.Urls[0]);
        var id = await _api.CreateAsync(""" "trafficShare": 0.3 """);
        var first = await other.AssignAsync(id, Enumerable.Range(0, 60).Select(i => $"{_unit}-{i}"));
        var (inside, outside) = (
            first.Where(unit => unit.Reason == "experiment").ToList(),
            first.First(unit => unit.Reason == "incumbent").Unit!
        );

        await SendAsync(
            new()
            {
                Type = "alias",
                PreviousId = outside,
                UserId = $"{_unit}-mail",
            },
            new()
            {
                Type = "identify",
                AnonymousId = inside[0].Unit,
                UserId = outside,
            },
            new()
            {
                Type = "identify",
                AnonymousId = inside[1].Unit,
                UserId = outside,
            },
            new()
            {
                Type = "identify",
                AnonymousId = inside[2].Unit,
                UserId = "undefined",
            }
        );

        Assert.Equal(inside[0] with { Unit = outside }, Assert.Single(await other.AssignAsync(id, [outside])));
        (await _api.PostAsync("/v1/rebuild", new RebuildRequest(id))).As<RebuildReply>();
        Assert.Equal(inside[0].Unit, (await _api.GetAsync($"{id}/units/{_unit}-mail")).As<UnitState>().LinkedTo);
        Assert.Equal(new(Linked: 2, KeptApart: 1), (await _api.StateAsync(id)).Links);
        Assert.Equal(2, (await _api.VerifiedLogAsync(id, "linked")).Count);
    }

    [Fact]
    public async Task A_wrong_clock_is_corrected_by_the_time_of_sending_and_the_key_may_be_in_the_body()
    {
        var id = await _api.CreateAsync(Shop);
        await _api.AssignAsync(id, _unit);
        node.Clock.Skip(TimeSpan.FromHours(2));
        var writeKey = await _api.IssueKeyAsync("client");
        foreach (var time in (string[])["09:00", "10:30", "11:30"])
        {
            var call = new
            {
                writeKey,
                userId = _unit,
                @event = "Order Completed",
                originalTimestamp = $"2019-01-01T{time}Z",
                sentAt = "2019-01-01T12:00Z",
            };
            Assert.Equal(200, (await new Api(_api.Url, key: null).PostAsync("/v1/track", call)).Status);
        }

        var outcomes = (await _api.GetAsync($"{id}/units/{_unit}")).As<UnitState>().Outcomes;
        Assert.Equal(["early", "recorded", "late"], outcomes.Select(outcome => outcome.Status));
    }

    [Theory]
    [InlineData("import", "{\"batch\": CALLS}")]
    [InlineData("import/", "{\"batch\": CALLS}")]
    [InlineData("b", "{\"batch\": CALLS, \"sentAt\": \"\"}")]
    [InlineData("batch", "{\"batch\": CALLS, \"sentAt\": \"2020-01-01T00:00:00\"}")]
    [InlineData("batch", "{\"batch\": CALLS, \"sentAt\": \"2020-01-01T00:00:00Z\"}")]
    [InlineData("track", "CALLS")]
    [InlineData("g", "CALLS")]
    public async Task Every_route_takes_every_type_of_call_whatever_the_time_of_sending(string route, string shape)
    {
        var id = await _api.CreateAsync(Shop);
        await _api.AssignAsync(id, _unit);
        TrackingCall[] calls =
        [
            new()
            {
                Type = "identify",
                UserId = $"{_unit}-user",
                AnonymousId = _unit,
            },
            Order($"{_unit}-user", 25) with
            {
                Timestamp = node.Clock.GetUtcNow(),
            },
        ];

        var reply = await _api.PostAsync(
            $"/v1/{route}",
            shape.Replace("CALLS", JsonSerializer.Serialize(calls, JsonSerializerOptions.Web))
        );

        Assert.Empty(reply.As<TrackingReply>().Errors);
        Assert.Equal(_unit, (string?)Assert.Single(await _api.LogAsync(id, "outcome"))["unit"]);
    }

    [Fact]
    public async Task An_error_has_the_code_and_the_message_that_the_python_clients_read()
    {
        var reply = await new Api(_api.Url, "wrong").PostAsync("/v1/batch", "{}");

        Assert.Equal((401, "Unauthorized", reply["detail"]), (reply.Status, reply["code"], reply["message"]));
    }

    [Theory]
    [InlineData("track", 255, 200)]
    [InlineData("track", 257, 400)]
    [InlineData("batch", 4095, 200)]
    [InlineData("batch", 4097, 400)]
    public async Task The_limits_are_those_of_the_api(string route, int kilobytes, int status)
    {
        var body = new
        {
            userId = "u",
            @event = "e",
            batch = route == "batch" ? Array.Empty<object>() : null,
            padding = new string('x', kilobytes * 1024),
        };
        Assert.Equal(status, (await _api.PostAsync($"/v1/{route}", body)).Status);
    }

    private async Task<TrackingReply> SendAsync(params TrackingCall[] calls) =>
        (await _api.PostAsync("/v1/batch", new TrackEvents(calls))).As<TrackingReply>();
}
