using static Longview.Benchmarks.Figures;

namespace Longview.Benchmarks.Platform;

/// <summary>Each figure is the median of five rounds, and every round measures its own baselines.</summary>
internal static class TrafficBenchmark
{
    private const int Rounds = 5;
    private const int Connections = 64;
    private const int Batches = 200;

    public static async Task RunAsync()
    {
        await using var rig = await Rig.StartAsync();
        var (one, two) = (await rig.StartNodeAsync(), await rig.StartNodeAsync());
        await WarmAsync([one, two]);

        var rounds = new List<Dictionary<string, double>>();
        while (rounds.Count < Rounds)
        {
            rounds.Add(await RoundAsync(rig, one, two));
        }

        double Of(Func<Dictionary<string, double>, double> figure) => rounds.Select(figure).Median();
        double Ratio(string work, string baseline) => Of(round => round[work] / round[baseline]);
        rounds[0].Keys.ToList().ForEach(name => Note(name, Of(round => round[name])));
        AtLeast("Assignments over pgbench", Ratio("assignments/s", "pgbench/s"), 2.5);
        AtLeast("Assignments over /health/live", Ratio("assignments/s", "no-op/s"), 0.35);
        AtLeast("Real traffic over /health/live", Ratio("real traffic/s", "no-op/s"), 0.25);
        AtMost("p99 in ms", Of(round => round["p99 ms"]), 15);
        AtMost(
            "One connection, over a commit and a no-op",
            Of(round => round["one connection ms"] / (round["one commit ms"] + round["one no-op ms"])),
            3
        );
        AtLeast("Erasable ids over plain ones", Ratio("erasable/s", "assignments/s"), 0.8);
        AtLeast("After the date, over /health/live", Ratio("after the date/s", "no-op/s"), 0.7);
        AtLeast("Outside the share, over /health/live", Ratio("outside the share/s", "no-op/s"), 0.7);
        AtLeast("Assignment batches over COPY", Ratio("batched assignments/s", "COPY/s"), 0.55);
        AtLeast("Outcome batches over COPY", Ratio("batched outcomes/s", "COPY/s"), 0.45);
        AtLeast("200 experiments over one", Ratio("200 experiments/s", "assignments/s"), 0.3);
        AtLeast("Two nodes over one", Ratio("two nodes/s", "assignments/s"), 0.6);
        AtLeast("adaptive over raec, 20 arms", Ratio("adaptive 3/s", "raec 3/s"), 0.9);
        AtLeast("raec, version 3 over version 2", Ratio("raec 3/s", "raec 2/s"), 0.9);
        AtLeast("adaptive, version 3 over version 2", Ratio("adaptive 3/s", "adaptive 2/s"), 0.9);
    }

    /// <summary>Lets the JIT settle.</summary>
    public static async Task WarmAsync(Api[] nodes)
    {
        foreach (var node in nodes)
        {
            var (id, batched) = (await node.CreateAsync(), await node.CreateAsync());
            await HttpLoad.RunAsync([node], 2, Rig.Seconds, batch => Rig.AssignmentBatch(batched, batch), most: 50);
            await HttpLoad.RunAsync([node], 2, Rig.Seconds, batch => Rig.OutcomeBatch(batched, batch), most: 50);
            await HttpLoad.RunAsync([node], Connections, 3 * Rig.Seconds, number =>
                number % 4 == 0 ? ("/health/live", null) : Rig.Assignment(id, number)
            );
        }
    }

    /// <summary>Of every 12 requests, 7 are new units, 3 are units that return, and 2 are outcomes. Windows close as it runs.</summary>
    private static async Task<double> RealTrafficAsync(Api node)
    {
        var id = await node.CreateAsync(""" "outcomeWindow": "PT1S" """);
        (string, string?) Request(int number)
        {
            var (fresh, kind) = (number / 12 * 7, number % 12);
            var earlier = Math.Max(0, fresh - 200 - kind);
            return kind switch
            {
                < 7 => Rig.Assignment(id, fresh + kind),
                < 10 => Rig.Assignment(id, earlier / (kind - 6)),
                _ => (
                    $"/v1/experiments/{id}/outcomes",
                    $$$"""{"unit":"{{{Rig.Unit(earlier)}}}","id":"{{{number}}}","metrics":{"x":{{{number % 5 / 4}}},"y":{{{number % 7 / 6}}}}}"""
                ),
            };
        }

        var load = await HttpLoad.RunAsync([node], Connections, Rig.Seconds, Request);

        // Its last windows must not close during the next measurement.
        await node.PostAsync($"{id}/cancel", new { reason = "measured" });
        return load.PerSecond;
    }

    private static async Task<Dictionary<string, double>> RoundAsync(Rig rig, Api one, Api two)
    {
        Task<LoadResult> AssignAsync(string id, int connections = Connections, Api[]? nodes = null) =>
            HttpLoad.RunAsync(nodes ?? [one], connections, Rig.Seconds, number => Rig.Assignment(id, number));
        Task<LoadResult> NoOpAsync(int connections) =>
            HttpLoad.RunAsync([one], connections, Rig.Seconds, _ => ("/health/live", null));

        var figures = new Dictionary<string, double> { ["pgbench/s"] = await Baselines.PgbenchAsync(rig, Connections) };
        var ended = await one.CreateAsync(commitAt: DateTimeOffset.UtcNow.AddSeconds(2));
        var hot = await AssignAsync(await one.CreateAsync());
        (figures["assignments/s"], figures["p99 ms"]) = (hot.PerSecond, hot.P99Ms);
        figures["erasable/s"] = (await AssignAsync(await one.CreateAsync(""" "unitIds": "erasable" """))).PerSecond;
        figures["no-op/s"] = (await NoOpAsync(Connections)).PerSecond;
        figures["real traffic/s"] = await RealTrafficAsync(one);

        figures["after the date/s"] = (await AssignAsync(ended)).PerSecond;
        figures["outside the share/s"] = (await AssignAsync(await one.CreateAsync(""" "trafficShare": 1e-9 """))).PerSecond;
        figures["two nodes/s"] = (await AssignAsync(await one.CreateAsync(), nodes: [one, two])).PerSecond;

        figures["one commit ms"] = 1000 / await Baselines.PgbenchAsync(rig, clients: 1);
        figures["one no-op ms"] = (await NoOpAsync(connections: 1)).MedianMs;
        figures["one connection ms"] = (await AssignAsync(await one.CreateAsync(), connections: 1)).MedianMs;

        // Each gets a history first, since the projection's work on an experiment grows until its timeline is full.
        var many = await Task.WhenAll(Enumerable.Range(0, 200).Select(_ => one.CreateAsync()));
        await HttpLoad.RunAsync([one], 4, 60, number => Rig.AssignmentBatch(many[number], 10_000), most: many.Length);
        figures["200 experiments/s"] = (
            await HttpLoad.RunAsync([one], Connections, Rig.Seconds, number => Rig.Assignment(many[number % many.Length], number))
        ).PerSecond;

        var batched = await one.CreateAsync();
        figures["COPY/s"] = await Baselines.CopyAsync(rig, Batches);
        figures["batched assignments/s"] =
            Rig.BatchSize
            * (await HttpLoad.RunAsync([one], 4, 60, batch => Rig.AssignmentBatch(batched, batch), Batches)).PerSecond;
        figures["batched outcomes/s"] =
            Rig.BatchSize * (await HttpLoad.RunAsync([one], 4, 60, batch => Rig.OutcomeBatch(batched, batch), Batches)).PerSecond;

        // Outcomes come too, since they are what makes adaptive refresh its weights.
        var arms = string.Join(',', Enumerable.Range(0, 20).Select(arm => $$"""{"id": "arm{{arm}}"}"""));
        foreach (var (policy, version) in new[] { ("raec", 2), ("raec", 3), ("adaptive", 3), ("adaptive", 2) })
        {
            var id = await one.CreateAsync(
                $$""" "arms": [{{arms}}], "unitsBefore": 1000000, "unitsAfter": 10000000, "policy": {"name": "{{policy}}", "version": {{version}} } """
            );
            figures[$"{policy} {version}/s"] = (
                await HttpLoad.RunAsync([one], Connections, Rig.Seconds, number =>
                    number % 2 == 0 || number < 400
                        ? Rig.Assignment(id, number / 2)
                        : (
                            $"/v1/experiments/{id}/outcomes",
                            $$$"""{"unit":"{{{Rig.Unit((number / 2) - 200)}}}","metrics":{"x":{{{number % 3 / 2}}},"y":{{{number % 7 / 6}}}}}"""
                        )
                )
            ).PerSecond;
        }

        return figures;
    }
}
