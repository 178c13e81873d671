using System.Diagnostics;
using System.Text.Json;
using Longview.Core.Policies;
using Longview.Simulation.Replications;
using Longview.Simulation.Scenarios;
using static Longview.Benchmarks.Figures;

namespace Longview.Benchmarks.Offline;

/// <summary>The paper's experiments by the real command, against the reference figures, and RAEC's speed on one core.</summary>
internal static class SimulateBenchmark
{
    private static readonly string Folder = Path.Combine(Sample.Root, "examples", "scenarios", "paper");

    public static async Task RunAsync()
    {
        var clock = Stopwatch.StartNew();
        var output = (
            await ChildProcess.RunLongviewAsync(["simulate", "--json", .. Directory.GetFiles(Folder, "*.json")])
        ).Output;
        AtMost("All of the paper's scenarios, in s", clock.Elapsed.TotalSeconds, 60);
        CompareWithReference([
            .. output
                .Split('\n', StringSplitOptions.RemoveEmptyEntries)
                .Select(line => JsonSerializer.Deserialize<ScenarioResult>(line, JsonSerializerOptions.Web)!),
        ]);

        var concave = Scenario.Load(Path.Combine(Folder, "concave-20000.json"));
        AtMost(
            "ROSCOC's regret with 500 outcomes in flight, over that with none",
            Regret(concave with { Delay = 500 }) / Regret(concave),
            1.5
        );

        var scenario = Scenario.Load(Path.Combine(Folder, "scaling-late-20000.json"));
        var rates = Enumerable.Range(0, 5).Select(_ => UnitsPerSecond(scenario, replications: 1000)).ToList();
        AtLeast("RAEC on one core, in million units a second", rates.Median() / 1e6, 15);
    }

    private static double Regret(Scenario scenario) =>
        Simulator.Run(scenario with { Policies = [scenario.Policies[0]] }, new()).Results[0].Regret;

    private static double UnitsPerSecond(Scenario scenario, int replications)
    {
        var clock = Stopwatch.StartNew();
        for (var seed = 0; seed < replications; seed++)
        {
            Replication.Run(scenario, new RaecSettings(), (ulong)seed);
        }

        return replications * scenario.Design.UnitsBefore / clock.Elapsed.TotalSeconds;
    }

    private static void CompareWithReference(List<ScenarioResult> scenarios)
    {
        var rows = ReferenceRow.ReadAll(Folder);
        var missed = 0;
        foreach (var row in rows)
        {
            var result = scenarios
                .Single(scenario => scenario.Id == row.Scenario)
                .Results.Single(result => result.Policy == row.Policy);
            var isMet = Math.Abs(result.Regret - row.Regret) <= row.Tolerance(result.StdError);
            missed += isMet ? 0 : 1;
            Console.WriteLine(
                $"  {row.Scenario} {row.Policy}: {result.Regret:0.0} ± {result.StdError:0.0}, reference {row.Regret}, paper {row.Paper}{(isMet ? "" : ", MISSED")}"
            );
        }

        AtMost($"Rows missed, of {rows.Count}", missed, 0);
    }
}
