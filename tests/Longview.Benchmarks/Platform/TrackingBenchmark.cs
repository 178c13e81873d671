using System.Diagnostics;
using static Longview.Benchmarks.Figures;

namespace Longview.Benchmarks.Platform;

/// <summary>Batches of tracked events, against batches of the same outcomes sent to their experiment.</summary>
internal static class TrackingBenchmark
{
    private const int Batches = 60;
    private const int Rounds = 3;

    private static long _nextUnit;

    public static async Task RunAsync()
    {
        var (ofOne, ofTwenty, ofHolding) = (new List<double>(), new List<double>(), new List<double>());
        await using var rig = await Rig.StartAsync();
        var node = await rig.StartNodeAsync();

        // The first round warms up.
        for (var round = 0; round <= Rounds; round++)
        {
            var plain = await MeasureAsync(node, experiments: 1, isTracked: false);
            var one = await MeasureAsync(node, experiments: 1, isTracked: true);
            var twenty = await MeasureAsync(node, experiments: 20, isTracked: true);
            Console.WriteLine(
                $"Round {round}: outcomes {plain:N0}/s, events {one:N0}/s, events with 20 experiments {twenty:N0}/s"
            );
            var dropping = await MeasureAsync(node, experiments: 1, isTracked: true, halfAreStrangers: true);
            var holding = await MeasureAsync(
                node,
                experiments: 1,
                isTracked: true,
                halfAreStrangers: true,
                """, "loginDelay": "PT10M" """
            );
            Console.WriteLine($"  When half match no one: {dropping:N0}/s, and with loginDelay {holding:N0}/s");
            ofHolding.Add(holding / dropping);
            ofOne.Add(one / plain);
            ofTwenty.Add(twenty / one);
        }

        AtLeast("Tracked events over outcomes, in batches", ofOne.Skip(1).Median(), 0.7);
        AtLeast("With 20 experiments listening, over one", ofTwenty.Skip(1).Median(), 0.5);
        AtLeast("With loginDelay over without, when half of the events match no one", ofHolding.Skip(1).Median(), 0.6);
    }

    private static async Task<double> MeasureAsync(
        Api node,
        int experiments,
        bool isTracked,
        bool halfAreStrangers = false,
        string more = ""
    )
    {
        const string Listening = """
            "outcomeWindow": "P1D", "metrics": {
              "x": {"min": 0, "max": 1, "default": 0, "event": "Order", "property": "x"}, "y": {"min": 0, "max": 1, "default": 0, "event": "Order"}}
            """;
        var ids = await Task.WhenAll(Enumerable.Range(0, experiments).Select(_ => node.CreateAsync(Listening + more)));
        string[] units = [.. Enumerable.Range(0, Batches * Rig.BatchSize).Select(i => Rig.Unit(_nextUnit + i))];
        _nextUnit += units.Length;
        string[] enrolled = [.. units.Where((_, i) => !halfAreStrangers || i % 2 == 0)];
        foreach (var (place, id) in ids.Index())
        {
            foreach (var batch in enrolled.Where((_, i) => i % experiments == place).Chunk(5000))
            {
                await node.AssignAsync(id, batch);
            }
        }

        var now = $"{DateTimeOffset.UtcNow:O}";
        string Item(string unit) =>
            isTracked
                ? $$$"""{"type":"track","userId":"{{{unit}}}","event":"Order","messageId":"{{{unit}}}","timestamp":"{{{now}}}","properties":{"x":1}}"""
                : $$$"""{"unit":"{{{unit}}}","id":"{{{unit}}}","metrics":{"x":1,"y":1}}""";
        string[] bodies =
        [
            .. units
                .Chunk(Rig.BatchSize)
                .Select(batch => $$"""{"{{(isTracked ? "batch" : "outcomes")}}":[{{string.Join(',', batch.Select(Item))}}]}"""),
        ];

        // Lets the projection finish with the assignments.
        await Task.Delay(TimeSpan.FromSeconds(1));
        var time = Stopwatch.StartNew();
        var path = isTracked ? "/v1/batch" : $"{ids[0]}/outcomes/batch";
        await Parallel.ForEachAsync(bodies, new ParallelOptions { MaxDegreeOfParallelism = 4 }, async (body, _) =>
            await node.PostAsync(path, body)
        );
        time.Stop();

        var recorded = 0L;
        foreach (var id in ids)
        {
            recorded += (await node.StateAsync(id)).Reports.Recorded;
            await node.PostAsync($"{id}/cancel", new { reason = "measured" });
        }

        return recorded == enrolled.Length
            ? units.Length / time.Elapsed.TotalSeconds
            : throw new InvalidOperationException($"Only {recorded} were recorded.");
    }
}
