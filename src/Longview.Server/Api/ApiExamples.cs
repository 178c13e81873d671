using System.Text.Json.Nodes;
using Longview.Contracts;

namespace Longview.Server.Api;

/// <summary>What the reference fills its requests in with. They all speak of one experiment, so they work once that is created.</summary>
internal static class ApiExamples
{
    private const string Outcome = """{"unit": "customer-1", "id": "order-1", "metrics": {"spend": 80}}""";

    private const string Order =
        """{"type": "track", "userId": "customer-1", "event": "Order Completed", "properties": {"revenue": 80}, "messageId": "order-2"}""";

    private static readonly Dictionary<string, string> Parameters = new()
    {
        ["id"] = "example",
        ["key"] = "example",
        ["unit"] = "customer-1",
        ["name"] = "shop",
        ["from"] = "1",
        ["limit"] = "100",
    };

    private static readonly Dictionary<Type, string> Bodies = new()
    {
        [typeof(ExperimentDefinition)] = """
            {"id": "example", "arms": [{"id": "air", "attributes": {"tax": 0.3}}, {"id": "rail", "attributes": {"tax": 0}}],
             "metrics": {"spend": {"min": 0, "max": 300, "default": 0, "baseline": 4, "event": "Order Completed", "property": "revenue"}},
             "outcomeWindow": "P7D", "rewardBefore": "spend", "rewardAfter": "spend * (1 - arm.tax)",
             "commitAt": "2099-01-01T00:00:00Z", "unitsBefore": 50000, "unitsAfter": 500000, "unitIds": "erasable"}
            """,
        [typeof(AssignmentRequest)] = """{"unit": "customer-1"}""",
        [typeof(AssignmentBatchRequest)] = """{"units": ["customer-1", "customer-2"]}""",
        [typeof(OutcomeRequest)] = Outcome,
        [typeof(OutcomeBatchRequest)] = $$"""{"outcomes": [{{Outcome}}]}""",
        [typeof(OperationRequest)] = """{"reason": "Trying the API"}""",
        [typeof(RescheduleRequest)] = """{"commitAt": "2099-07-01T00:00:00Z", "reason": "The tariff was put off"}""",
        [typeof(RetireRequest)] = """{"arm": "rail", "reason": "The carrier has closed"}""",
        [typeof(OverrideRequest)] = """{"arm": "air", "reason": "The rail offer breaks the checkout"}""",
        [typeof(AmendRequest)] =
            """{"changes": {"arms": [{"id": "air", "attributes": {"tax": 0.25}}]}, "reason": "The tariff is 25%"}""",
        [typeof(ExcludeRequest)] = """{"units": ["bot-1"], "reason": "A bot"}""",
        [typeof(WhatIfRequest)] = """{"arm": "air", "attribute": "tax", "from": 0, "to": 0.5}""",
        [typeof(TrackEvents)] = $$"""{"batch": [{{Order}}]}""",
        [typeof(TrackingCall)] = Order,
        [typeof(KeyRequest)] = """{"name": "shop", "role": "client"}""",
        [typeof(WebhookRequest)] = """{"url": "https://hooks.example.com/longview", "kinds": ["alert", "committed"]}""",
        [typeof(RebuildRequest)] = """{"id": "example"}""",
        [typeof(EraseRequest)] = """{"unit": "customer-2"}""",
        [typeof(FlagRequest)] = """{"context": {"targetingKey": "customer-1"}}""",
    };

    public static JsonNode? OfBody(string? operationId, Type type) =>
        JsonNode.Parse(
            operationId switch
            {
                "identify" => """{"userId": "account-1", "anonymousId": "customer-1"}""",
                "alias" => """{"userId": "account-1", "previousId": "customer-1"}""",
                _ => Bodies[type],
            }
        );

    public static JsonNode? OfParameter(string? name) => Parameters.GetValueOrDefault(name ?? "");
}
