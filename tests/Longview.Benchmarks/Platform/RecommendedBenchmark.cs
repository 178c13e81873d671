using System.Diagnostics;
using Longview.Benchmarks.Offline;
using static Longview.Benchmarks.Figures;

namespace Longview.Benchmarks.Platform;

/// <summary>The guide's experiment, beside the release of format 2 on a PostgreSQL of its own. Each figure is the median of its rounds.</summary>
internal static class RecommendedBenchmark
{
    private const int Rounds = 9;
    private const int Connections = 64;
    private const string OfFormat2 = """ "loginDelay": null, "policy": {"name": "adaptive"} """;

    public static async Task RunAsync()
    {
        await using var rig = await Rig.StartAsync();
        await using var earlierRig = await Rig.StartAsync();
        var (today, earlier) = (await rig.StartNodeAsync(), await earlierRig.StartEarlierNodeAsync(EarlierTool.Format2));
        await RoundAsync(today, earlier);
        var rounds = new List<Dictionary<string, double>>();
        while (rounds.Count < Rounds)
        {
            rounds.Add(await RoundAsync(today, earlier));
        }

        double Of(string name) => rounds.Select(round => round[name]).Median();
        double Ratio(string work, string baseline) => rounds.Select(round => round[work] / round[baseline]).Median();

        rounds[0].Keys.ToList().ForEach(name => Note(name, Of(name)));
        AtLeast("The guide's experiment, over the earlier plainest", Ratio("guide/s", "earlier plain/s"), 0.75);
        AtLeast("The plainest, over the earlier plainest", Ratio("plain/s", "earlier plain/s"), 0.95);
        Note("The plainest with no guess, over that with it", Ratio("plain, never guessed/s", "plain/s"));
        AtLeast("Eight segments, over none", Ratio("eight segments/s", "guide/s"), 0.85);
        Note("With windows closing all the while, over none closing", Ratio("windows closing/s", "guide/s"));
        AtLeast("Mixed traffic, over /health/live", Ratio("mixed/s", "no-op/s"), 0.22);
        AtMost("Its 99th percentile at half of that rate, in ms", Of("paced p99 ms"), 10);
    }

    /// <summary>The bytes of a unit with one outcome, and the time that the tables of a million take to migrate.</summary>
    public static async Task StorageAsync()
    {
        const int Batches = 1000;
        async Task<double> BytesAsync(Rig rig, Api node, string id)
        {
            var before = await rig.StoredBytesAsync();
            for (var first = 0; first < Batches; first += 50)
            {
                await HttpLoad.RunAsync([node], 2, 120, batch => Rig.AssignmentBatch(id, first + batch), most: 50);
                await HttpLoad.RunAsync([node], 2, 120, batch => Guide.OrderBatch(id, first + batch), most: 50);
            }

            return (await rig.StoredBytesAsync() - before) / (Batches * Rig.BatchSize);
        }

        await using var rig = await Rig.StartAsync();
        await using var earlierRig = await Rig.StartAsync();
        var (today, earlier) = (await rig.StartNodeAsync(), await earlierRig.StartEarlierNodeAsync(EarlierTool.Format2));
        var earlierId = await Guide.CreateAsync(earlier, OfFormat2);
        var bytes = await BytesAsync(rig, today, await Guide.CreateAsync(today));
        var earlierBytes = await BytesAsync(earlierRig, earlier, earlierId);
        Note("Bytes for a unit with one outcome", bytes, $"against {earlierBytes:0}");
        AtMost("Over the earlier release's", bytes / earlierBytes, 0.8);

        await earlierRig.LatestNode.KillAsync();
        var clock = Stopwatch.StartNew();
        var upgraded = await earlierRig.StartNodeAsync();
        Note("From the start of an upgrade at a million units until it listens", clock.Elapsed.TotalSeconds, "s");
        await upgraded.AssignAsync(earlierId, "after-the-upgrade");
        Note("And until its first new assignment", clock.Elapsed.TotalSeconds, "s");
    }

    private static async Task<Dictionary<string, double>> RoundAsync(Api today, Api earlier)
    {
        static async Task<LoadResult> LoadAsync(
            Api node,
            string id,
            Func<string, int, (string, string?)> request,
            double? perSecond = null
        )
        {
            var load = await HttpLoad.RunAsync(
                [node],
                perSecond is null ? Connections : 4 * Connections,
                Rig.Seconds,
                number => request(id, number),
                perSecond: perSecond
            );

            // An experiment that has ended hears none of the next measurement's calls.
            await node.PostAsync($"{id}/cancel", new { reason = "measured" });
            return load;
        }

        static async Task<double> AssignAsync(Api node, string id) =>
            (await LoadAsync(node, id, (id, number) => Rig.Assignment(id, number))).PerSecond;

        static async Task<double> AssignInSegmentsAsync(Api node)
        {
            var segments = Enumerable
                .Range(0, 7)
                .Select(land => $$$"""{"id": "s{{{land}}}", "when": {"land": {"in": [{{{land}}}]} } }""");
            var id = await Guide.CreateAsync(
                node,
                $$""" "commitTo": "arm-per-segment", "segments": [{{string.Join(',', segments)}}, {"id": "rest"}] """
            );
            return (
                await LoadAsync(node, id, (id, number) =>
                    (
                        $"/v1/experiments/{id}/assignments",
                        $$$"""{"unit":"{{{Rig.Unit(number)}}}","context":{"land":{{{number % 8}}}}}"""
                    )
                )
            ).PerSecond;
        }

        var figures = new Dictionary<string, double>
        {
            ["plain/s"] = await AssignAsync(today, await today.CreateAsync()),
            ["earlier plain/s"] = await AssignAsync(earlier, await earlier.CreateAsync()),
            ["guide/s"] = await AssignAsync(today, await Guide.CreateAsync(today)),
            ["eight segments/s"] = await AssignInSegmentsAsync(today),
            ["windows closing/s"] = await AssignAsync(today, await Guide.CreateAsync(today, """ "outcomeWindow": "PT1S" """)),

            // A condition that everyone meets still makes the writer read first.
            ["plain, never guessed/s"] = await AssignAsync(
                today,
                await today.CreateAsync(""" "eligible": {"bot": {"notIn": [true]}} """)
            ),
            ["earlier guide/s"] = await AssignAsync(earlier, await Guide.CreateAsync(earlier, OfFormat2)),
            ["no-op/s"] = (await HttpLoad.RunAsync([today], Connections, Rig.Seconds, _ => ("/health/live", null))).PerSecond,
            ["mixed/s"] = (await LoadAsync(today, await Guide.CreateAsync(today), Guide.Mixed)).PerSecond,
        };
        figures["paced p99 ms"] = (
            await LoadAsync(today, await Guide.CreateAsync(today), Guide.Mixed, figures["mixed/s"] / 2)
        ).P99Ms;
        return figures;
    }
}
