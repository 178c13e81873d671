using System.Text.Json;
using Longview.Contracts;

namespace Longview.Platform.Tests;

public sealed class FollowUpTests(TestNode node) : IClassFixture<TestNode>
{
    private const string Followed = """ "followUp": {"share": 1, "duration": "P1D", "holdout": "a"} """;

    private readonly Api _api = node.Api;

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_failed_prediction_raises_an_alert_and_the_saga_closes_the_windows_and_ends_it(bool isDeclared)
    {
        var id = await _api.CreateAsync(""" "outcomeWindow": "PT1H" """ + (isDeclared ? $", {Followed}" : ""));
        await _api.PlayAsync(id, 300);
        node.Clock.Skip(TimeSpan.FromHours(1));
        await _api.AssignAsync(id, "open at the date");
        await _api.PostAsync($"{id}/commit", new OperationRequest("why"));
        await Eventually.Gives(
            () => node.SqlAsync($"select count(*) from longview.mt_doc_saga_timer where data ->> 'ExperimentId' = '{id}'"),
            timers => isDeclared || timers is 0L
        );
        (
            await _api.PostAsync($"{id}/amend", new AmendRequest(JsonElement.Parse($"{{{Followed}}}"), "why"))
        ).As<ExperimentState>();

        var answers = await _api.AssignAsync(id, Enumerable.Range(0, 400).Select(i => $"later-{i}"));
        await _api.ReportAsync(
            id,
            answers.Where(answer => answer.Reason == "holdout").Select(answer => answer with { Arm = "c" })
        );
        node.Clock.Skip(TimeSpan.FromHours(1));
        var state = await _api.WaitForAsync(id, state => state.FollowUp?.Settled == 400);

        Assert.Equal(1, state.FollowUp!.Predicted!.Value, 1e-6);
        Assert.Equal(0, state.FollowUp.Realised.Mean);
        Assert.Equal(-1, state.FollowUp.Lift!.Mean);
        Assert.Equal(["prediction-failed", "holdout-ahead"], state.Alerts.Select(alert => alert.Kind));
        node.Clock.Skip(TimeSpan.FromDays(1));
        var head = (await _api.WaitForAsync(id, state => state.FollowUp!.HasEnded)).Head;
        Assert.All(await _api.AssignAsync(id, ["new", .. answers.Select(answer => answer.Unit!)]), answer =>
            Assert.Equal("c", answer.Arm)
        );
        Assert.Equal(head.Seq, (long)Assert.Single(await _api.VerifiedLogAsync(id, "followed-up"))["seq"]!);
    }
}
