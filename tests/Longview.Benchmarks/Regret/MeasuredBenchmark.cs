using System.Text.Json.Nodes;
using Longview.Simulation.Scenarios;
using static Longview.Benchmarks.Figures;
using static Longview.Benchmarks.Regret.Runs;

namespace Longview.Benchmarks.Regret;

/// <summary>Version 3 of <c>raec</c> and <c>adaptive</c> beside version 2, and with loose bounds.</summary>
internal static class MeasuredBenchmark
{
    public static Task RunAsync()
    {
        var suite = Folder("suite").ConvertAll(scenario => OverVersion2(scenario, "raec", 1000));
        AtMost("raec 3 over raec 2, on the suite", GeometricMean(suite), 0.85);
        AtMost("The same in the worst case", suite.Max(), 1.3);
        var gains = Folder("proof").Where(scenario => !scenario.Design.Id.StartsWith("null-", StringComparison.Ordinal));
        AtMost(
            "raec 3 over raec 2, on the proof cases that have a gain",
            GeometricMean(gains.Select(scenario => OverVersion2(scenario, "raec", 400)).ToList()),
            0.75
        );
        LooseBounds();
        UnderDrift("raec", 1, replications: 200);
        UnderDrift("adaptive", 1.03, replications: 200);
        Unseen();
        return Task.CompletedTask;
    }

    /// <summary>Random cases. The constants of version 3 were chosen on those of seed 19.</summary>
    private static void Unseen()
    {
        const ulong Seed = 2030;
        var (random, gains) = (new RandomScenarios(Seed, longest: 30_000), new RandomGains(Seed));
        List<(string Kind, Scenario Scenario)> cases =
        [
            .. RandomScenarios.Shifts.SelectMany(shift => Enumerable.Range(0, 5).Select(_ => (shift, random.ForOneArm(shift)))),
            .. Enumerable.Range(0, 10).Select(_ => ("close call", random.ForCloseCall())),
            .. Enumerable.Range(0, 10).Select(_ => ("taxed", random.ForTaxedConversion())),
            .. Enumerable.Range(0, 10).Select(_ => ("rare or skewed", gains.Next(hasGain: true))),
        ];
        var ratios = cases.ConvertAll(each =>
            (each.Kind, Ratio: Run(each.Scenario, "raec", 100, 3).Regret / Run(each.Scenario, "raec", 100, 2).Regret)
        );
        Console.WriteLine(
            string.Join(
                ", ",
                ratios
                    .GroupBy(each => each.Kind)
                    .Select(kind => $"{kind.Key} {GeometricMean(kind.Select(each => each.Ratio)):0.00}")
            )
        );
        Note("raec 3 over raec 2, on random scenarios", GeometricMean(ratios.Select(each => each.Ratio)));
        Note("The same in the worst case", ratios.Max(each => each.Ratio));
    }

    private static double OverVersion2(Scenario scenario, string policy, int replications)
    {
        var (former, latest) = (Run(scenario, policy, replications, 2).Regret, Run(scenario, policy, replications, 3).Regret);
        Console.WriteLine($"| {scenario.Design.Id} | {former:N0} | {latest:N0} | {latest / former:0.00} |");
        return latest / former;
    }

    private static void LooseBounds()
    {
        var given = File.ReadAllText(Path.Combine(Sample.Root, "examples", "scenarios", "proof", "revenue.json"));
        var loose = JsonNode.Parse(given)!;
        loose["experiment"]!["metrics"]!["basket"]!["max"] = 20_000;
        foreach (var policy in (string[])["raec", "adaptive"])
        {
            var ratio = Run(Read(loose.ToJsonString()), policy, 2000, 3).Regret / Run(Read(given), policy, 2000, 3).Regret;
            AtMost($"{policy} on revenue, with a bound 20 times as high over the given one", ratio, 1.15);
        }
    }

    private static void UnderDrift(string policy, double target, int replications)
    {
        var cases = DriftCase
            .ReadAll()
            .Where(row => row.Shape != "flat")
            .DistinctBy(row => (row.Scenario, row.Shape))
            .Select(row => Read(DriftCase.Json($"drift/{row.Scenario}", row.Shape)))
            .Select(scenario => (Former: Run(scenario, policy, replications, 2), Latest: Run(scenario, policy, replications, 3)))
            .ToList();
        AtMost(
            $"{policy} under drift, version 3 over version 2",
            GeometricMean(cases.Select(each => each.Latest.Regret / each.Former.Regret)),
            target
        );
        AtMost(
            $"{policy} under drift, wrong but sure in the worst case",
            cases.Max(each => each.Latest.WrongButSure.GetValueOrDefault()),
            0.05
        );
    }
}
