using System.Text.Json.Nodes;

namespace Longview.Platform.Tests;

/// <summary>A program written against a release keeps working.</summary>
public class PromiseTests(TestNode node) : IClassFixture<TestNode>
{
    private static JsonNode Released => ReleasedWith(format: 1);

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public async Task Nothing_in_a_released_OpenAPI_document_has_gone_or_changed_type(int format) =>
        Assert.Empty(OpenApiBreaks.Between(ReleasedWith(format), (await node.Api.GetAsync("/openapi/v1.json")).Json));

    [Theory]
    [InlineData("paths|/v1/experiments/{id}/pause", null, "pause: is gone")]
    [InlineData("paths|/v1/experiments|post|responses|201", null, "201: is gone")]
    [InlineData("components|schemas|ArmState|properties|share", null, "share: is gone")]
    [InlineData("components|schemas|HeadState|properties|seq|type", "\"string\"", "was integer, and is string")]
    [InlineData("components|schemas|AssignmentReply|properties|arm|type", """["null", "string"]""", "is null|string")]
    [InlineData("components|schemas|AssignmentReply|required", "[]", "arm: may be missing")]
    [InlineData("components|schemas|AssignmentRequest|required", """["unit", "context"]""", "context: is required")]
    [InlineData("components|schemas|OutcomeRequest|properties|id|type", "\"string\"", "was null|string, and is string")]
    public void A_change_that_would_break_a_caller_is_found(string path, string? value, string expected) =>
        Assert.Contains(OpenApiBreaks.Between(Released, Changed(path, value)), found => found.Contains(expected));

    [Theory]
    [InlineData("components|schemas|AssignmentRequest|properties|unit|type", """["integer", "string"]""")]
    [InlineData("components|schemas|AssignmentRequest|required", "[]")]
    [InlineData("components|schemas|ArmState|properties|more", """{"type": "number"}""")]
    public void A_request_may_widen_and_a_reply_may_grow(string path, string value) =>
        Assert.Empty(OpenApiBreaks.Between(Released, Changed(path, value)));

    [Fact]
    public void A_break_in_a_schema_that_holds_itself_is_found_once()
    {
        var today = ReleasedWith(format: 3);
        today["components"]!["schemas"]!["IntervalState"]!["properties"]!["low"]!["type"] = "string";

        Assert.EndsWith("low: was number, and is string", Assert.Single(OpenApiBreaks.Between(ReleasedWith(format: 3), today)));
    }

    // The analyzer would accept a removal that is declared this way.
    [Theory]
    [InlineData("Longview.Client")]
    [InlineData("Longview.Contracts")]
    [InlineData("Longview.Core")]
    public void No_released_member_is_declared_removed(string package) =>
        Assert.DoesNotContain(
            "*REMOVED*",
            File.ReadAllText(Path.Combine(Sample.Root, "src", package, "PublicAPI.Unshipped.txt"))
        );

    private static JsonNode ReleasedWith(int format) => JsonNode.Parse(File.ReadAllText(Golden.PathOf("openapi.json", format)))!;

    private static JsonNode Changed(string path, string? value)
    {
        var (document, steps) = (Released, path.Split('|'));
        var parent = steps[..^1].Aggregate(document, (json, step) => json[step]!).AsObject();
        parent.Remove(steps[^1]);
        if (value is not null)
        {
            parent[steps[^1]] = JsonNode.Parse(value);
        }

        return document;
    }
}
