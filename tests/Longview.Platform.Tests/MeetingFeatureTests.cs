using System.Text.Json;
using Longview.Contracts;

namespace Longview.Platform.Tests;

/// <summary>Places where two features meet, each with its right value. The model test looks for more.</summary>
public sealed class MeetingFeatureTests(TestNode node) : IClassFixture<TestNode>
{
    private const string Guarded =
        """ "rewardAfter": "x", "policy": {"name": "uniform", "version": 2}, "guardrails": [{"metric": "y", "atMost": 0.1}] """;

    private readonly Api _api = node.Api;

    [Theory]
    [InlineData("plain", "amend", """{"changes": {"forced": {"qa": "b"}}, "reason": "why"}""")]
    [InlineData("erasable", "exclude", """{"units": ["qa"], "reason": "why"}""")]
    public async Task An_id_that_never_counts_takes_the_unit_that_it_is_linked_to_out_of_the_estimates(
        string ids,
        string verb,
        string body
    )
    {
        var id = await _api.CreateAsync($$""" "unitIds": "{{ids}}", "policy": {"name": "uniform", "version": 2} """);
        (await _api.PostAsync($"{id}/{verb}", body)).As<ExperimentState>();
        await _api.AssignAsync(id, "device");
        await AliasAsync("device", "qa");
        await _api.PostAsync($"{id}/outcomes", new { unit = "qa", metrics = new { x = 1 } });

        var state = await _api.StateAsync(id);
        Assert.Equal(0, state.Settled);
        Assert.Equal(1, state.Excluded);
        Assert.Single(await _api.VerifiedLogAsync(id, "withdrawn"));
        Assert.Contains("linked to a forced or excluded id", (await _api.GetAsync($"{id}/units/device"))["explanation"]);
    }

    [Fact]
    public async Task With_erasable_ids_a_unit_keeps_its_arm_of_a_portfolio_through_the_follow_up()
    {
        var id = await _api.CreateAsync(
            """
            "unitIds": "erasable", "commitTo": "portfolio", "rewardAfter": "0 - (arm.fee - 0.1)^2",
            "policy": {"name": "uniform", "version": 2}, "followUp": {"share": 1, "duration": "P1D"}
            """
        );
        await _api.PlayAsync(id, 60);
        await _api.PostAsync($"{id}/commit", new OperationRequest("why"));
        var units = Enumerable.Range(0, 200).Select(unit => $"later-{unit}").ToList();
        var looked = (await _api.PostAsync($"{id}/assignments/batch", new { units, enrol = false })).As<AssignmentBatchReply>();

        Assert.True(looked.Results.DistinctBy(result => result.Arm).Count() > 1);
        Assert.Equal(looked.Results, await _api.AssignAsync(id, units));
        Assert.Equal(260, (await _api.VerifiedLogAsync(id, "assigned")).Count);
    }

    [Fact]
    public async Task Each_further_unit_of_a_person_counts_once_and_erasure_reaches_them_all()
    {
        var id = await _api.CreateAsync(""" "unitIds": "erasable" """);
        await _api.AssignAsync(id, ["A", "B", "C"]);
        await AliasAsync("A", "B");
        await AliasAsync("B", "A");
        Assert.Equal(1, (await _api.StateAsync(id)).Links.KeptApart);
        await AliasAsync("A", "C");
        await AliasAsync("C", "B");
        Assert.Equal(2, (await _api.StateAsync(id)).Links.KeptApart);

        await _api.PostAsync("/v1/erase", new EraseRequest("A"));
        Assert.Equal(404, (await _api.GetAsync($"{id}/units/C")).Status);
    }

    [Fact]
    public async Task A_holdout_that_broke_a_guardrail_is_not_served_and_can_be_changed()
    {
        var id = await _api.CreateAsync(Guarded + """, "followUp": {"share": 1, "duration": "P1D", "holdout": "c"} """);
        await _api.PlayAsync(id, 300);
        await _api.PostAsync($"{id}/commit", new OperationRequest("why"));

        Assert.All(await _api.PlayAsync(id, 50, "first-"), answer => Assert.Equal("a", answer.Arm));
        Assert.True((await _api.StateAsync(id)).FollowUp!.HoldoutIsBarred);
        await AmendAsync(id, """{"followUp": {"share": 1, "duration": "P1D", "holdout": "b"}}""");
        Assert.Contains(await _api.PlayAsync(id, 50, "second-"), answer => answer is { Arm: "b", Reason: "holdout" });
        Assert.Equal(1, (await _api.StateAsync(id)).FollowUp!.Lift!.Mean);
        Assert.Equal(3, (int)Assert.Single(await _api.VerifiedLogAsync(id, "upgraded"))["format"]!);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task Lifting_a_guardrail_brings_an_arm_back_unless_an_operator_retired_it_too_and_the_log_rebuilds(bool retires)
    {
        var id = await _api.CreateAsync(Guarded);
        await _api.PlayAsync(id, 300);
        if (retires)
        {
            await _api.PostAsync($"{id}/retire", new RetireRequest("c", "why"));
        }

        await AmendAsync(id, """{"guardrails": null}""");
        (await _api.PostAsync("/v1/rebuild", new RebuildRequest(id))).As<RebuildReply>();

        Assert.Equal(retires, (await _api.StateAsync(id)).Arms[2].Retired);
        Assert.Single(await _api.VerifiedLogAsync(id, "breached"));
    }

    [Fact]
    public async Task The_preview_of_forcing_an_enrolled_unit_shows_its_exclusion()
    {
        var id = await _api.CreateAsync();
        await _api.PlayAsync(id, 3);

        var preview = await AmendAsync(id, """{"forced": {"u1": "b"}}""", isPreview: true);

        Assert.Equal(2, preview.Settled);
        Assert.Contains("It excludes 1 unit.", preview.Preview!.Effects);
        Assert.Equal(3, (await _api.StateAsync(id)).Settled);
    }

    private async Task<ExperimentState> AmendAsync(string id, string changes, bool isPreview = false) =>
        (
            await _api.PostAsync($"{id}/amend", new AmendRequest(JsonElement.Parse(changes), "why", isPreview))
        ).As<ExperimentState>();

    private async Task AliasAsync(string previousId, string userId) =>
        Assert.Empty((await _api.PostAsync("/v1/alias", new { previousId, userId })).As<TrackingReply>().Errors);
}
