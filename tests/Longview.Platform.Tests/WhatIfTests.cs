using System.Text.Json;
using Longview.Contracts;

namespace Longview.Platform.Tests;

public sealed class WhatIfTests(TestNode node) : IClassFixture<TestNode>, IDisposable
{
    // "a" earns 1 - fee from every unit, and "c" earns 0.6, so they break even at a fee of 0.4.
    private const string Fees = """ "rewardAfter": "(x + 0.6 * y) * (1 - arm.fee)", "policy": {"name": "uniform"} """;

    private readonly Api _api = node.Api;
    private readonly ScratchFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task A_viewer_gets_the_break_even_and_an_exported_log_gives_the_same()
    {
        var id = await _api.CreateAsync(Fees);
        await _api.PlayAsync(id, 3000);
        var head = (await _api.StateAsync(id)).Head;
        var viewer = new Api(_api.Url, await _api.IssueKeyAsync("viewer"));

        var reply = (await viewer.PostAsync($"{id}/what-if", new WhatIfRequest("fee", 0, 0.9) { Arm = "a" })).As<WhatIfReply>();

        var found = Assert.Single(reply.BreakEven);
        Assert.Equal(0.4, found.Value, 1e-6);
        Assert.InRange(found.High - found.Low, 0, 0.1);
        Assert.Equal("a", found.Below);
        Assert.Equal("c", found.Above);
        Assert.Equal(0.5 * 15000, reply.Points[^1].Gain.Mean!.Value, 1.0);
        Assert.Equal(head, (await _api.StateAsync(id)).Head);
        var log = _folder.Write("run.jsonl", (await _api.GetAsync($"{id}/log")).Text);
        var offline = await ChildProcess.RunLongviewAsync(
            "what-if",
            log,
            "--arm",
            "a",
            "--attribute",
            "fee",
            "--from",
            "0",
            "--to",
            "0.9",
            "--json"
        );
        Assert.Equal(
            reply.BreakEven,
            JsonSerializer.Deserialize<WhatIfReply>(offline.Output, JsonSerializerOptions.Web)!.BreakEven
        );
    }

    [Fact]
    public async Task A_portfolios_shares_move_by_degrees()
    {
        var id = await _api.CreateAsync(
            """ "commitTo": "portfolio", "rewardAfter": "x - 4 * arm.fee^2", "policy": {"name": "uniform"} """
        );
        await _api.PlayAsync(id, 900);

        var reply = (await _api.PostAsync($"{id}/what-if", new WhatIfRequest("fee", 0.5, 1) { Arm = "a" })).As<WhatIfReply>();

        Assert.Empty(reply.BreakEven);
        Assert.Equal(0.5, reply.Points[0].Weights["a"], 0.02);
        Assert.Equal(0.125, reply.Points[^1].Weights["a"], 0.02);
    }

    [Theory]
    [InlineData("""{"attribute": "fee", "from": 0, "to": 1}""", "either an arm or a segment")]
    [InlineData("""{"arm": "a", "attribute": "fees", "from": 0, "to": 1}""", "fee")]
    [InlineData("""{"segment": "us", "attribute": "fee", "from": 0, "to": 1}""", "no segments")]
    [InlineData("""{"arm": "a", "attribute": "fee", "from": 1, "to": 1}""", "above from")]
    public async Task A_question_that_does_not_fit_is_refused_with_its_cause(string question, string cause)
    {
        var reply = await _api.PostAsync($"{await _api.CreateAsync(Fees)}/what-if", question);

        Assert.Equal(400, reply.Status);
        Assert.Contains(cause, reply["detail"]);
    }
}
