using System.Text.Json.Nodes;
using Longview.Contracts;

namespace Longview.Platform.Tests.Support;

/// <summary>
/// Fixed traffic for experiments that a release left running. The release's own results for it are golden files, so
/// nothing that it sends may change.
/// </summary>
internal static class Continuation
{
    public static readonly DateTimeOffset ResumeAt = new(2090, 1, 1, 0, 0, 0, TimeSpan.Zero);

    /// <summary>Plays ten rounds, then lets the date come. Gives each log's new records, without their times and hashes.</summary>
    public static async Task<Dictionary<string, string[]>> PlayToTheDateAsync(TestNode node)
    {
        var states = (await node.Api.GetAsync("")).As<ExperimentList>().Experiments;
        node.Clock.Skip(ResumeAt - node.Clock.GetUtcNow());
        for (var round = 10; round < 20; round++)
        {
            await PlayRoundAsync(node, states.Select(state => state.Id), round);
        }

        node.Clock.Skip(Sample.Date - node.Clock.GetUtcNow());
        var logs = new Dictionary<string, string[]>();
        foreach (var state in states)
        {
            await node.Api.WaitForAsync(state.Id, later => later.Phase == "committed");
            var records = (await node.Api.LogAsync(state.Id)).Skip((int)state.Head.Seq).Select(WithoutTimeAndHash);
            var served = await node.Api.AssignAsync(state.Id, Enumerable.Range(0, 20).Select(i => $"after-{i}"));
            logs[state.Id] = [.. records, new JsonArray([.. served.Select(result => (JsonNode?)result.Arm)]).ToJsonString()];
        }

        return logs;
    }

    /// <summary>Assigns 30 units, reports for those of the round before, and moves the clock a day on.</summary>
    public static async Task PlayRoundAsync(TestNode node, IEnumerable<string> ids, int round)
    {
        foreach (var id in ids)
        {
            var earlier = await node.Api.AssignAsync(id, UnitsOf(round - 1));
            await node.Api.AssignAsync(id, UnitsOf(round));
            var outcomes = earlier.Select((result, i) => OutcomeOf(result, (7 * round) + i));
            (await node.Api.PostAsync($"{id}/outcomes/batch", new { outcomes })).As<OutcomeBatchReply>();
        }

        node.Clock.Skip(TimeSpan.FromDays(1));
    }

    private static IEnumerable<string> UnitsOf(int round) => Enumerable.Range(0, 30).Select(i => $"{round}-{i}");

    private static OutcomeRequest OutcomeOf(AssignmentResult assigned, int turn)
    {
        var arm = assigned.Arm![0] - 'a';
        var metrics = new Dictionary<string, double> { ["x"] = (2 - arm + (turn % 5)) / 6.0, ["y"] = (arm + (turn % 7)) / 8.0 };
        return new(assigned.Unit!, metrics, Id: "1");
    }

    private static string WithoutTimeAndHash(JsonNode record)
    {
        record.AsObject().Remove("at");
        record.AsObject().Remove("hash");
        return record.ToJsonString();
    }
}
