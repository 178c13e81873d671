using Longview.Simulation.Replications;
using Longview.Simulation.Scenarios;
using static Longview.Benchmarks.Figures;
using static Longview.Benchmarks.Regret.Runs;

namespace Longview.Benchmarks.Regret;

/// <summary>Both versions of each policy under the six shapes of drift, on cases that none was tuned on.</summary>
internal static class DriftBenchmark
{
    private const string Flat = "flat";
    private const int Replications = 400;
    private static readonly string[] Policies = ["adaptive", "raec", "uniform"];

    public static Task RunAsync()
    {
        var rows = DriftCase.ReadAll();
        foreach (var policy in Policies)
        {
            OneArm(policy, rows);
        }

        foreach (var policy in (string[])["adaptive", "roscoc"])
        {
            Portfolios(policy);
        }

        Unseen();
        return Task.CompletedTask;
    }

    private static Scenario Load(string name, string shape) =>
        Scenario.Read(Sample.Field(DriftCase.Json(name, shape)), folder: null);

    private static void OneArm(string policy, List<DriftCase> rows)
    {
        var cases = new List<(DriftCase Row, PolicyResult First, PolicyResult Second, PolicyResult Delayed)>();
        foreach (var row in rows.Where(row => row.Policy == policy))
        {
            var scenario = Load($"drift/{row.Scenario}", row.Shape);
            var delayed = scenario with { Delay = (int)(scenario.Design.UnitsBefore / 20) };

            // The six steady cases are few, so each needs more runs for the same precision.
            var runs = row.Shape == Flat ? 4 * Replications : Replications;
            cases.Add(
                (row, Run(scenario, policy, runs, 1), Run(scenario, policy, runs, 2), Run(delayed, policy, Replications / 2, 2))
            );
        }

        foreach (var shape in cases.GroupBy(each => each.Row.Shape))
        {
            Console.WriteLine(
                $"| {policy} | {shape.Key} | {GeometricMean(shape.Select(each => each.Second.Regret / each.First.Regret)):0.00} "
                    + $"| {shape.Max(each => each.First.WrongButSure):0.000} | {shape.Max(each => each.Second.WrongButSure):0.000} |"
            );
        }

        var errors = cases.Select(each =>
            Math.Abs(each.First.Regret - each.Row.Regret) / double.Hypot(each.First.StdError, Math.Max(0.05, each.Row.StdError))
        );
        AtMost($"{policy}, version 1: farthest from its reference, in standard errors", errors.Max(), 4);
        var drifting = cases.FindAll(each => each.Row.Shape != Flat);
        Note(
            $"{policy} under drift, over version 1",
            GeometricMean(drifting.Select(each => each.Second.Regret / each.First.Regret))
        );
        if (policy != "uniform")
        {
            double Prototype(DriftCase of) =>
                rows.Single(row =>
                    (row.Scenario, row.Shape, row.Policy) == (of.Scenario, of.Shape, $"prototype-{policy}")
                ).Regret;
            var ratio = GeometricMean(drifting.Select(each => each.Second.Regret / Prototype(each.Row)));
            AtMost($"{policy} under drift, over its prototype", ratio, policy == "adaptive" ? 0.95 : 1);
        }

        AtMost($"{policy}: wrong but sure, worst case", cases.Max(each => each.Second.WrongButSure.GetValueOrDefault()), 0.05);
        var steady = cases.Except(drifting).Select(each => each.Second.Regret / each.First.Regret);
        AtMost($"{policy} on steady traffic, over version 1", GeometricMean(steady), 1.05);
        AtMost(
            $"{policy} with 5% in flight, over none",
            GeometricMean(cases.Select(each => each.Delayed.Regret / each.Second.Regret)),
            1.25
        );
    }

    // The constants of version 2 were chosen on scenarios like these from seed 13.
    private static void Unseen()
    {
        var random = new RandomScenarios(seed: 2028, longest: 30_000, drifts: true);
        var scenarios = Enumerable.Range(0, 40).Select(i => i % 2 == 0 ? random.ForTaxedConversion() : random.ForCloseCall());
        var results = scenarios
            .Select(each => (First: Run(each, "adaptive", 100, 1), Second: Run(each, "adaptive", 100, 2)))
            .ToList();
        Note(
            "adaptive on random scenarios and shapes, over version 1",
            GeometricMean(results.Select(each => each.Second.Regret / each.First.Regret))
        );
        Note("Wrong but sure there, version 1", results.Average(each => each.First.WrongButSure.GetValueOrDefault()));
        Note("Wrong but sure there, version 2", results.Average(each => each.Second.WrongButSure.GetValueOrDefault()));
    }

    private static void Portfolios(string policy)
    {
        const int Few = 100;
        var (overSteady, overFirst, steadyOverFirst) = (new List<double>(), new List<double>(), new List<double>());
        foreach (var name in (string[])["carbon-portfolio", "drift/complaint-cap"])
        {
            var steady = Run(Load(name, Flat), policy, 2 * Few, 2).Regret;
            steadyOverFirst.Add(steady / Run(Load(name, Flat), policy, 2 * Few, 1).Regret);
            foreach (var (shape, _) in DriftCase.Shapes.Where(shape => shape.Key != Flat))
            {
                var scenario = Load(name, shape);
                var regret = Run(scenario, policy, Few, 2).Regret;
                overSteady.Add(regret / steady);
                overFirst.Add(regret / Run(scenario, policy, Few, 1).Regret);
            }
        }

        AtMost($"Portfolios, {policy}: drifting over steady", GeometricMean(overSteady), 1.3);
        AtMost($"Portfolios, {policy}: drifting, over version 1", GeometricMean(overFirst), 1);
        AtMost($"Portfolios, {policy}: steady, over version 1", GeometricMean(steadyOverFirst), 1.05);
    }
}
