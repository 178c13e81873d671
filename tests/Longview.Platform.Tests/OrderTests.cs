using System.Text.Json;
using System.Text.Json.Nodes;
using Longview.Contracts;
using Longview.Server.Describing;

namespace Longview.Platform.Tests;

/// <summary>Each order counts once, at its worth, and each call ends under one status.</summary>
public sealed class OrderTests(TestNode node) : IClassFixture<TestNode>
{
    private const string Shop = """
        "outcomeWindow": "PT1H", "unitIds": "erasable",
        "metrics": {
          "x": {"min": 0, "max": 5000, "default": 0, "event": "Order Completed", "property": "revenue",
                "once": "order_id", "where": {"test": {"notIn": [true]}}, "currencies": {"EUR": 1, "JPY": 0.006}},
          "y": {"min": 0, "max": 9, "default": 0, "event": "Order Completed", "once": "order_id", "where": {"test": {"notIn": [true]}}}
        }
        """;

    private readonly Api _api = node.Api;
    private readonly string _unit = $"{Guid.NewGuid():N}";

    [Theory]
    [InlineData("5000", "jpy", 30.0)]
    [InlineData("\"1,900.00\"", "EUR", 1900.0)]
    [InlineData("\"1.204,50\"", "EUR", 1204.5)]
    [InlineData("\"1 204,5\"", "EUR", 1204.5)]
    [InlineData("\"12,50\"", "EUR", 12.5)]
    [InlineData("\"1.900\"", "EUR", 1.9)]
    [InlineData("\"1,900\"", "EUR", null)]
    [InlineData("\"1,9,0\"", "EUR", null)]
    [InlineData("40", "USD", null)]
    [InlineData("40", "", null)]
    public async Task An_amount_is_read_rightly_or_refused(string revenue, string currency, double? spend)
    {
        var id = await EnrolAsync(Shop);

        var reply = await SendAsync(Order($$""" "order_id": 1, "revenue": {{revenue}}, "currency": "{{currency}}" """));

        Assert.Equal(spend, (double?)Assert.Single(await _api.VerifiedLogAsync(id, "outcome"))["metrics"]!["x"]);
        Assert.Equal(spend is null, reply.Errors.Any(error => error.ExperimentId == id));
    }

    [Fact]
    public async Task Each_call_ends_under_one_status_and_a_mended_order_counts_once()
    {
        var id = await EnrolAsync(Shop);

        await SendAsync(
            Order(""" "order_id": "1", "revenue": 40, "currency": "EUR" """),
            Order(""" "order_id": 1, "revenue": 41, "currency": "EUR" """),
            Order(""" "order_id": "2", "revenue": 99, "currency": "EUR", "test": true """),
            Order(""" "order_id": "3", "currency": "EUR" """),
            Order(""" "order_id": "3", "revenue": 2, "currency": "EUR" """),
            Order(""" "order_id": "3", "revenue": 2, "currency": "EUR" """),
            Order("") with
            {
                UserId = "stranger",
            },
            Order("") with
            {
                UserId = "undefined",
            },
            Order("") with
            {
                Event = "order_completed",
            },
            Order("") with
            {
                Event = "Order Refunded",
            }
        );
        node.Clock.Skip(TimeSpan.FromHours(2));
        await SendAsync(Order(""" "order_id": "4", "revenue": 2, "currency": "EUR" """));

        var state = await _api.StateAsync(id);
        var tracked = Assert.Single(state.Events);
        Assert.Equal("""{"x":42,"y":2}""", Assert.Single(await _api.VerifiedLogAsync(id, "settled"))["metrics"]!.ToJsonString());
        Assert.Equal("2 duplicate, 2 recorded, 2 refused, 1 filtered, 1 late, 1 unmatched", EventWording.Statuses(tracked));
        Assert.Equal(["properties.revenue", "userId"], tracked.Refusals.Select(refusal => refusal.Cause));
        Assert.Equal(["order_completed"], tracked.Alike.Keys);
        Assert.Equal((1, 1, 2), (state.Reports.Unmatched, state.Reports.Filtered, state.Reports.Refused));
    }

    [Fact]
    public async Task Amounts_in_several_currencies_raise_an_alert_unless_they_are_converted()
    {
        string[] ids = [await EnrolAsync(TrackingTests.Shop), await EnrolAsync(Shop)];

        await SendAsync(
            Order(""" "order_id": 1, "revenue": 4, "order": {"total": 4}, "currency": "EUR" """),
            Order(""" "order_id": 2, "revenue": 9, "order": {"total": 9}, "currency": "jpy" """)
        );

        Assert.Equal("mixed-currencies", Assert.Single((await _api.StateAsync(ids[0])).Alerts).Kind);
        Assert.Empty((await _api.StateAsync(ids[1])).Alerts);
    }

    [Fact]
    public async Task Page_views_leave_room_for_the_order()
    {
        var id = await EnrolAsync(""" "outcomeWindow": "PT1H", "policy": {"name": "raec", "version": 2} """);
        var views = Enumerable
            .Range(0, 1001)
            .Select(view => new OutcomeRequest(_unit, new Dictionary<string, double> { ["x"] = 1, ["y"] = 0 }, $"view-{view}"));

        var reply = await _api.PostAsync(
            $"{id}/outcomes/batch",
            new OutcomeBatchRequest([.. views, new(_unit, new Dictionary<string, double> { ["y"] = 1 }, "order")])
        );

        Assert.Equal(
            ["recorded", "conflict", "recorded"],
            reply.As<OutcomeBatchReply>().Results.TakeLast(3).Select(result => result.Status)
        );
        Assert.Single(await _api.VerifiedLogAsync(id, "upgraded"));
    }

    [Fact]
    public async Task A_batch_that_is_larger_than_a_turn_links_first_and_loses_nothing()
    {
        var id = await _api.CreateAsync(TrackingTests.Shop);
        var visitors = await _api.AssignAsync(id, Enumerable.Range(0, 5500).Select(i => $"{_unit}{i}"));

        await SendAsync([
            .. visitors.Select(visitor => TrackingTests.Order($"u{visitor.Unit}", 1)),
            .. visitors.Select(visitor => new TrackingCall
            {
                Type = "identify",
                UserId = $"u{visitor.Unit}",
                AnonymousId = visitor.Unit,
            }),
        ]);

        Assert.Equal("5,500 recorded", EventWording.Statuses((await _api.StateAsync(id)).Events[0]));
    }

    [Theory]
    [InlineData("property")]
    [InlineData("time")]
    [InlineData("size")]
    [InlineData("outcome")]
    public async Task Refusing_one_arms_orders_makes_the_verdict_unreliable_and_those_sent_again_are_mended(string fault)
    {
        var id = await _api.CreateAsync(
            TrackingTests.Shop
                + """, "arms": [{"id": "a"}, {"id": "b"}], "rewardAfter": "x", "unitIds": "erasable", "policy": {"name": "uniform"} """
        );
        var units = (await _api.AssignAsync(id, Enumerable.Range(0, 300).Select(i => $"{_unit}{i}"))).ToLookup(
            unit => unit.Arm,
            unit => unit.Unit!
        );
        await SendAsync([.. units["a"].Take(60).Select(unit => TrackingTests.Order(unit, 10))]);
        foreach (var unit in units["b"].Take(24))
        {
            var call = new JsonObject
            {
                ["userId"] = unit,
                ["event"] = "Order Completed",
                ["messageId"] = unit,
                ["timestamp"] = fault == "time" ? "noon" : null,
                ["padding"] = new string('x', fault == "size" ? 300_000 : 0),
            };
            await (
                fault == "outcome"
                    ? _api.PostAsync(
                        $"{id}/outcomes",
                        new
                        {
                            unit,
                            id = unit,
                            metrics = new { x = "ninety" },
                        }
                    )
                    : _api.PostAsync("/v1/track", call)
            );
        }

        await SendAsync([.. units["b"].Take(4).Select(unit => TrackingTests.Order(unit, 90) with { MessageId = unit })]);
        node.Clock.Skip(TimeSpan.FromDays(2));

        var state = (await _api.PostAsync($"{id}/commit", new OperationRequest("why"))).As<ExperimentState>();
        Assert.Equal(("unreliable", 20), (state.Commitment!.Verdict, state.Arms[1].Refused));
        Assert.Contains(
            "20 of its units lost a report of x",
            Assert.Single(state.AlertsAtTheDate, alert => alert.Kind == "refused-reports").Message
        );
        Assert.Equal(28, (await _api.VerifiedLogAsync(id, "loss")).Count);
    }

    private async Task<string> EnrolAsync(string definition)
    {
        var id = await _api.CreateAsync(definition);
        await _api.AssignAsync(id, _unit);
        return id;
    }

    private TrackingCall Order(string properties) =>
        new()
        {
            UserId = _unit,
            Event = "Order Completed",
            Properties = JsonSerializer.Deserialize<Dictionary<string, object?>>($"{{{properties}}}"),
        };

    private async Task<TrackingReply> SendAsync(params TrackingCall[] calls) =>
        (await _api.PostAsync("/v1/batch", new TrackEvents(calls))).As<TrackingReply>();
}
