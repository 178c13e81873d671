using System.Net;
using Longview.Contracts;

namespace Longview.Platform.Tests;

public sealed class VerdictTests(TestNode node) : IClassFixture<TestNode>
{
    private readonly Api _api = node.Api;

    [Fact]
    public async Task The_state_status_and_the_audit_report_give_one_headline()
    {
        using var folder = new ScratchFolder();
        var id = await _api.CreateAsync(""" "rewardUnit": "$" """);
        await _api.PlayAsync(id, 900);

        var commitment = (await _api.PostAsync($"{id}/commit", new OperationRequest("why"))).As<ExperimentState>().Commitment!;

        Assert.Equal("clear", commitment.Verdict);
        Assert.InRange(commitment.Gain!.Mean!.Value, 14_800, 15_000);
        Assert.Matches(
            """^It committed to "c", which is clearly the best after the date. Against keeping "a", that is worth about \$1[45],\d00 """,
            commitment.Headline
        );
        var status = await ChildProcess.RunLongviewAsync("status", id, "--url", _api.Url);
        Assert.Contains(commitment.Headline!, status.Output.ReplaceLineEndings(" "));
        await ChildProcess.RunLongviewAsync(
            "verify",
            folder.Write("log", (await _api.GetAsync($"{id}/log")).Text),
            "--report",
            folder["report"]
        );
        Assert.Contains(commitment.Headline!, WebUtility.HtmlDecode(File.ReadAllText(folder["report"])));
    }

    [Fact]
    public async Task What_was_wrong_at_the_date_stays()
    {
        var id = await _api.CreateAsync();
        var assigned = await _api.AssignAsync(id, Enumerable.Range(0, 2000).Select(unit => $"{unit}"));
        await _api.ReportAsync(id, assigned.Where((_, unit) => unit % 10 == 0));

        var state = (await _api.PostAsync($"{id}/commit", new OperationRequest("why"))).As<ExperimentState>();

        Assert.Equal("unreliable", state.Commitment?.Verdict);
        Assert.Contains("90% of units have not reported", state.Commitment?.Headline);
        Assert.Contains(state.AlertsAtTheDate, alert => alert.Kind == "silent-units");
        Assert.Empty(state.Alerts);
    }
}
