using System.Text.Json.Nodes;

namespace Longview.Platform.Tests;

public class OfrepTests(TestNode node) : IClassFixture<TestNode>
{
    private const string Flags = "/ofrep/v1/evaluate/flags";

    private readonly Api _api = node.Api;

    [Fact]
    public async Task The_stock_Node_provider_gets_arms_and_understands_errors()
    {
        var (plain, withPayload) = (
            await _api.CreateAsync(),
            await _api.CreateAsync(""" "arms": [{"id": "a", "payload": "Hello"}, {"id": "b", "payload": "Hello"}] """)
        );
        var key = await _api.IssueKeyAsync("client");
        async Task<JsonNode> RunAsync(params string[] arguments)
        {
            await using var script = new ChildProcess(
                "node",
                [Path.Combine(Sample.Root, "examples/openfeature/assign.js"), .. arguments],
                $"LONGVIEW_URL={_api.Url}",
                $"LONGVIEW_KEY={key}"
            );
            var result = await script.WaitAsync();
            Assert.True(result.ExitCode == 0, result.Errors);
            return JsonNode.Parse(result.Output)!;
        }

        var first = await RunAsync(plain, "u");
        var arm = (string?)Assert.Single(await _api.LogAsync(plain, "assigned"))["arm"];
        Assert.Equal($$"""{"value":"{{arm}}","variant":"{{arm}}","reason":"SPLIT"}""", first.ToJsonString());
        Assert.Equal("Hello", (string?)(await RunAsync(withPayload, "u"))["value"]);
        Assert.Equal(
            """{"value":"fallback","reason":"ERROR","errorCode":"FLAG_NOT_FOUND"}""",
            (await RunAsync("missing", "u")).ToJsonString()
        );
        Assert.Equal("TARGETING_KEY_MISSING", (string?)(await RunAsync(plain))["errorCode"]);
    }

    [Fact]
    public async Task Bulk_evaluation_enrols_only_where_asked_and_its_tag_follows_the_reply()
    {
        var (shown, other) = (await _api.CreateAsync(), await _api.CreateAsync(""" "incumbent": "c" """));
        Task<Reply> EvaluateAsync(string[] enrol, string? tag = null) =>
            _api.SendAsync(
                HttpMethod.Post,
                Flags,
                new
                {
                    context = new
                    {
                        targetingKey = "visitor",
                        enrol,
                        country = "DE",
                    },
                },
                request => request.Headers.TryAddWithoutValidation("If-None-Match", tag)
            );
        static JsonNode Flag(Reply reply, string id) =>
            reply.Json["flags"]!.AsArray().Single(flag => (string?)flag!["key"] == id)!;

        var first = await EvaluateAsync([shown]);
        Assert.Equal((await _api.AssignAsync(shown, "visitor")).Arm, (string?)Flag(first, shown)["variant"]);
        Assert.Equal("SPLIT", (string?)Flag(first, shown)["reason"]);
        Assert.Equal("c", (string?)Flag(first, other)["value"]);
        Assert.Equal("not-enrolled", (string?)Flag(first, other)["metadata"]!["reason"]);
        Assert.Equal(0, (await _api.StateAsync(other)).Assigned);

        var tag = first.Response.Headers.ETag!.Tag;
        Assert.Equal(304, (await EvaluateAsync([], tag)).Status);
        await _api.AssignAsync(other, "visitor");
        Assert.Equal(200, (await EvaluateAsync([], tag)).Status);
    }

    [Theory]
    [InlineData("{", "PARSE_ERROR")]
    [InlineData("{}", "TARGETING_KEY_MISSING")]
    [InlineData("""{"context": {"targetingKey": ""}}""", "TARGETING_KEY_MISSING")]
    [InlineData("""{"context": 3}""", "INVALID_CONTEXT")]
    [InlineData("""{"context": {"targetingKey": "\u0000"}}""", "INVALID_CONTEXT")]
    public async Task Errors_have_the_protocols_own_shape(string body, string code)
    {
        var (single, bulk) = (await _api.PostAsync($"{Flags}/any", body), await _api.PostAsync(Flags, body));
        Assert.Equal(400, single.Status);
        Assert.Equal("any", single["key"]);
        Assert.Equal(code, single["errorCode"]);
        Assert.Equal(400, bulk.Status);
        Assert.Equal(code, bulk["errorCode"]);
    }
}
