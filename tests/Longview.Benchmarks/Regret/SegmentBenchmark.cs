using System.Globalization;
using Longview.Simulation.Replications;
using Longview.Simulation.Scenarios;
using static Longview.Benchmarks.Figures;

namespace Longview.Benchmarks.Regret;

/// <summary>An arm for each segment, against one arm for all and against an experiment in each segment.</summary>
internal static class SegmentBenchmark
{
    private const int Replications = 400;

    public static Task RunAsync()
    {
        var folder = Path.Combine(Sample.Root, "examples", "scenarios", "segments");
        var prototype = File.ReadLines(Path.Combine(folder, "expected.tsv"))
            .Skip(1)
            .Select(line => line.Split('\t'))
            .ToDictionary(row => row[0], row => double.Parse(row[3], CultureInfo.InvariantCulture));
        foreach (var policy in (string[])["uniform", "adaptive", "raec"])
        {
            var (results, overBetter) = (new Dictionary<string, PolicyResult>(), new List<double>());
            foreach (var scenario in Runs.Folder("segments"))
            {
                var shared = results[scenario.Design.Id] = Runs.Run(scenario, policy, Replications, version: 3);
                var oneArm = Runs.Run(
                    scenario with
                    {
                        Design = scenario.Design with { IsPerSegment = false },
                    },
                    policy,
                    Replications,
                    version: 3
                ).Regret;
                var eachAlone = scenario
                    .Parts.Index()
                    .Sum(part => Runs.Run(Alone(scenario, part.Index, part.Item), policy, Replications, version: 3).Regret);
                overBetter.Add(shared.Regret / Math.Min(oneArm, eachAlone));
                Console.WriteLine(
                    $"| {policy} | {scenario.Design.Id} | {shared.Regret:N0} | {oneArm:N0} | {eachAlone:N0} | after {shared.RegretAfter:N0} | missed {shared.Missed:F3}, in a segment {shared.MissedInSegment:F3} | said to differ {shared.SaidToDiffer:F3} |"
                );
            }

            if (policy == "uniform")
            {
                AtMost(
                    "uniform: regret after the date, over the prototype's",
                    Runs.GeometricMean(results.Select(each => each.Value.RegretAfter / prototype[each.Key])),
                    1.15
                );
            }

            AtMost($"{policy}: regret over the better of the two other ways", Runs.GeometricMean(overBetter), 1.25);
            AtMost($"{policy}: the same in the worst case", overBetter.Max(), 1.8);
            AtMost($"{policy}: a segment is said to differ, when none does", results["alike"].SaidToDiffer!.Value, 0.05);
            AtMost(
                $"{policy}: some segment's range misses its gain, in the worst case",
                results.Values.Max(result => result.MissedInSegment!.Value),
                0.06
            );
        }

        return Task.CompletedTask;
    }

    private static Scenario Alone(Scenario whole, int segment, Scenario part) =>
        part with
        {
            Design = whole.Design with
            {
                Segments = [],
                IsPerSegment = false,
                RewardAfter = part.Design.RewardAfter,
                UnitsBefore = whole.Design.In(segment).UnitsBefore,
                UnitsAfter = part.Design.UnitsAfter,
            },
            Seed = whole.Seed + (ulong)segment,
        };
}
