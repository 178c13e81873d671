using System.Text.Json;
using Longview.Contracts;

namespace Longview.Platform.Tests;

/// <summary>Who takes part.</summary>
public sealed class AudienceTests(TestNode node) : IClassFixture<TestNode>
{
    private const string Adults =
        """ "eligible": {"country": {"in": ["DE", "FR"]}, "age": {"atLeast": 18}, "bot": {"notIn": [true]}} """;
    private const string Admitted = """{"country": "DE", "age": 18.0, "mail": "never-stored"}""";

    private readonly Api _api = node.Api;

    [Theory]
    [InlineData(Admitted, "experiment", "committed")]
    [InlineData("""{"country": "FR", "age": 40, "bot": false}""", "experiment", "committed")]
    [InlineData("""{"country": "FR", "age": 40, "bot": true}""", "incumbent", "incumbent")]
    [InlineData("""{"country": "de", "age": 40}""", "incumbent", "incumbent")]
    [InlineData("""{"country": "DE", "age": "40"}""", "experiment", "committed")]
    [InlineData("""{"country": "DE", "age": 40, "bot": "true"}""", "incumbent", "incumbent")]
    [InlineData("""{"country": ["DE"], "age": 1e999}""", "incumbent", "incumbent")]
    [InlineData("null", "incumbent", "incumbent")]
    public async Task Only_a_context_that_meets_every_condition_takes_part_before_the_date_and_after_it(
        string context,
        string before,
        string after
    )
    {
        var id = await _api.CreateAsync(Adults);
        Assert.Equal(before, (await AskAsync(id, "u", context)).Reason);
        Assert.Equal(before == "experiment" ? 2 : 1, (await _api.StateAsync(id)).Head.Seq);

        await _api.PostAsync($"{id}/commit", new OperationRequest("why"));
        Assert.Equal(after, (await AskAsync(id, "u", context)).Reason);
        Assert.DoesNotContain("never-stored", (await _api.GetAsync($"{id}/log")).Text);
    }

    [Fact]
    public async Task An_enrolled_unit_keeps_its_arm_and_callers_that_lack_an_attribute_raise_an_alert()
    {
        var id = await _api.CreateAsync(Adults);
        var first = await AskAsync(id, "u", Admitted);
        Assert.Equal(first, await AskAsync(id, "u", """{"country": "US"}"""));

        var units = string.Join(',', Enumerable.Range(0, 50));
        var batch = await _api.PostAsync(
            $"{id}/assignments/batch",
            $$"""{"context": {"country": "DE"}, "units": [{{units}}, {"unit": "v", "context": {{Admitted}} }]}"""
        );
        Assert.Equal("v", batch.As<AssignmentBatchReply>().Results.Single(result => result.Reason == "experiment").Unit);
        var state = await _api.StateAsync(id);
        Assert.Equal(50, state.Ineligible);
        Assert.StartsWith("50 of 53 calls had no \"age\"", state.Alerts.Single(alert => alert.Kind == "context-missing").Message);
    }

    [Fact]
    public async Task A_forced_unit_gets_its_arm_in_any_phase_and_never_counts_even_if_it_was_enrolled()
    {
        var id = await _api.CreateAsync(""" "forced": {"qa": "b"} """);
        Assert.Equal(new("qa", "b", null, 1, "forced"), await _api.AssignAsync(id, "qa"));
        await _api.PlayAsync(id, 3);

        var state = (
            await _api.PostAsync($"{id}/amend", new AmendRequest(JsonElement.Parse("""{"forced": {"u0": "c"}}"""), "why"))
        ).As<ExperimentState>();
        Assert.Equal(2, state.Settled);
        Assert.Equal("experiment", (await _api.AssignAsync(id, "qa")).Reason);
        await _api.PostAsync($"{id}/cancel", new OperationRequest("why"));
        Assert.Equal("c", (await _api.AssignAsync(id, "u0")).Arm);
        Assert.Single(await _api.VerifiedLogAsync(id, "excluded"));
    }

    [Fact]
    public async Task Looking_enrols_no_one_and_OpenFeature_takes_the_context_and_both_spellings()
    {
        var id = await _api.CreateAsync(""" "eligible": {"country": {"in": ["DE"]}} """);
        var look = new AssignmentRequest("u")
        {
            Context = new Dictionary<string, object?> { ["country"] = "DE" },
            Enrol = false,
        };
        Assert.Equal("incumbent", (await _api.PostAsync($"{id}/assignments", look))["reason"]);
        await _api.PostAsync($"/ofrep/v1/evaluate/flags/{id}", new { context = new { targetingKey = "u", country = "US" } });
        Assert.Equal(0, (await _api.StateAsync(id)).Assigned);

        await _api.PostAsync(
            "/ofrep/v1/evaluate/flags",
            new
            {
                context = new
                {
                    targetingKey = "u",
                    country = "DE",
                    enroll = new[] { id },
                },
            }
        );
        Assert.Equal("experiment", (await _api.PostAsync($"{id}/assignments", look))["reason"]);
    }

    [Fact]
    public async Task A_value_that_no_condition_can_read_raises_an_alert()
    {
        var id = await _api.CreateAsync(Adults);

        await _api.PostAsync(
            $"{id}/assignments/batch",
            new
            {
                units = Enumerable.Range(0, 20),
                context = new
                {
                    country = "DE",
                    age = 40,
                    bot = "maybe",
                },
            }
        );

        Assert.Equal("context-mistyped", Assert.Single((await _api.StateAsync(id)).Alerts).Kind);
    }

    private async Task<AssignmentReply> AskAsync(string id, string unit, string context) =>
        (await _api.PostAsync($"{id}/assignments", $$"""{"unit": "{{unit}}", "context": {{context}} }""")).As<AssignmentReply>();
}
