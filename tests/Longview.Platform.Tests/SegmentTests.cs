using Longview.Contracts;

namespace Longview.Platform.Tests;

public sealed class SegmentTests(TestNode node) : IClassFixture<TestNode>
{
    private const string Markets = """
        "segments": [
          {"id": "us", "when": {"geo.land": {"in": ["US"]}}, "share": 0.5, "attributes": {"duty": 2}},
          {"id": "rest", "share": 0.5, "attributes": {"duty": 0}}
        ],
        "rewardAfter": "(x + y / 2) * (1 - arm.fee * segment.duty)", "commitTo": "arm-per-segment", "policy": {"name": "uniform"}
        """;

    private readonly Api _api = node.Api;

    [Fact]
    public async Task The_state_the_export_and_the_answers_after_the_date_go_by_market()
    {
        var id = await _api.CreateAsync(Markets);
        await PlayAsync(id, "US");
        await PlayAsync(id, "Narnia");

        var state = (await _api.PostAsync($"{id}/commit", new OperationRequest("why"))).As<ExperimentState>();

        Assert.Equal(["c", "a"], state.Segments.Select(segment => segment.Commitment!.Weights.Keys.Single()));
        Assert.Contains("\"c\" in \"us\"", state.Commitment!.Headline);
        Assert.Contains("more than the best single arm", state.Commitment.Headline);
        var answer = (
            await _api.PostAsync($"{id}/assignments", new { unit = "new", context = From("US") })
        ).As<AssignmentReply>();
        Assert.Equal(new("new", "c", null, 1, "committed") { Segment = "us" }, answer);
        Assert.Equal(state.Head, (await _api.StateAsync(id)).Head);
        Assert.Equal("us", (string?)(await _api.VerifiedLogAsync(id, "assigned"))[0]["segment"]);
        Assert.DoesNotContain("\"geo\"", (await _api.GetAsync($"{id}/log")).Text);
        var csv = await ChildProcess.RunLongviewAsync("export", id, "--format", "csv", "--url", _api.Url);
        Assert.Contains(",us\n", csv.Output);
        Assert.Contains("rest", (await ChildProcess.RunLongviewAsync("status", id, "--url", _api.Url)).Output);
    }

    [Fact]
    public async Task A_client_that_knows_no_segments_is_given_nothing_to_answer_from()
    {
        var id = await _api.CreateAsync(Markets);
        await PlayAsync(id, "US");
        await _api.PostAsync($"{id}/commit", new OperationRequest("why"));

        var rules = (await _api.GetAsync($"{id}/rules")).As<ServingRules>();

        Assert.Equal(2, rules.Version);
        Assert.False(rules.HasEnded);
        Assert.Null(rules.Weights);
    }

    [Fact]
    public async Task Callers_who_send_no_context_raise_an_alert()
    {
        var id = await _api.CreateAsync(Markets);

        await _api.PlayAsync(id, 1000);

        await _api.WaitForAsync(id, state => state.Alerts.Any(alert => alert.Kind == "segment-share"));
    }

    private static object From(string land) => new { geo = new { land } };

    private async Task PlayAsync(string id, string land)
    {
        var units = Enumerable.Range(0, 600).Select(unit => $"{land}{unit}");
        var reply = await _api.PostAsync($"{id}/assignments/batch", new { units, context = From(land) });
        await _api.ReportAsync(id, reply.As<AssignmentBatchReply>().Results);
    }
}
