using System.Globalization;
using System.Text.Json;
using Longview.Core.Numerics;
using Longview.Core.Policies;
using Longview.Simulation.Planning;
using Longview.Simulation.Replications;
using Longview.Simulation.Scenarios;
using static Longview.Benchmarks.Figures;
using static Longview.Benchmarks.Regret.Runs;

namespace Longview.Benchmarks.Regret;

/// <summary>How often the verdict proves a real gain, beside a t-test, and how often it is wrong.</summary>
internal static class VerdictBenchmark
{
    private const int Version = 3;
    private const int Replications = 1000;

    private static readonly string[] Policies = ["uniform", "prove", "adaptive", "raec"];

    public static Task RunAsync()
    {
        ProofCases();
        Coverage();
        Widths();
        Plans();
        return Task.CompletedTask;
    }

    /// <summary>Random cases. The constants of version 3 were chosen on those of seed 17.</summary>
    public static Task UnseenAsync()
    {
        var random = new RandomGains(seed: 2029);
        var cases = new List<(bool HasGain, double TTest, PolicyResult[] Results)>();
        for (var i = 0; i < 40; i++)
        {
            var scenario = random.Next(hasGain: i % 2 == 0);
            cases.Add(
                (i % 2 == 0, TTest(scenario, 300), Array.ConvertAll(Policies, policy => Run(scenario, policy, 300, Version)))
            );
            Print(scenario, cases[^1].TTest, cases[^1].Results);
        }

        foreach (var (index, policy) in Policies.Index())
        {
            var gaps = cases.Where(each => each.HasGain).Select(each => each.Results[index].Proved - each.TTest).ToList();
            var nulls = cases.Where(each => !each.HasGain).Select(each => each.Results[index].Proved).ToList();
            var missed = cases.ConvertAll(each => each.Results[index].Missed);
            var costs = cases
                .Where(each => each.HasGain)
                .Select(each => each.Results[index].RegretBefore / each.Results[0].RegretBefore);
            Console.WriteLine(
                $"{policy}: proved less a t-test's {gaps.Average():0.000} (worst {gaps.Min():0.000}), with no gain {nulls.Average():0.000} (worst {nulls.Max():0.000}), "
                    + $"missed {missed.Average():0.000} (worst {missed.Max():0.000}), cost {GeometricMean(costs):0.00}"
            );
        }

        return Task.CompletedTask;
    }

    private static void ProofCases()
    {
        var rows = File.ReadLines(Path.Combine(Sample.Root, "examples", "scenarios", "proof", "expected.tsv"))
            .Skip(1)
            .Select(line => line.Split('\t'))
            .ToDictionary(row => row[0]);
        double Column(Scenario scenario, int column) =>
            double.Parse(rows[scenario.Design.Id][column], CultureInfo.InvariantCulture);
        var cases = Folder("proof")
            .ConvertAll(scenario =>
                (Scenario: scenario, Results: Array.ConvertAll(Policies, policy => Run(scenario, policy, Replications, Version)))
            );
        cases.ForEach(each => Print(each.Scenario, Column(each.Scenario, 1), each.Results));

        var gains = cases.FindAll(each => !each.Scenario.Design.Id.StartsWith("null-", StringComparison.Ordinal));
        foreach (var (index, policy) in Policies.Take(2).Index())
        {
            var gaps = gains.ConvertAll(each => each.Results[index].Proved - Column(each.Scenario, 1));
            AtLeast($"{policy}: proved, less the t-test's, on average", gaps.Average(), -0.05);
            AtLeast($"{policy}: the same in the worst case", gaps.Min(), -0.15);
        }

        var costs = gains.ConvertAll(each => each.Results[1].RegretBefore / each.Results[0].RegretBefore);
        Note("prove: regret before the date, over an even split's", GeometricMean(costs));
        AtMost(
            "prove: that over the prototype's",
            GeometricMean(costs) / GeometricMean(gains.Select(each => Column(each.Scenario, 5))),
            1.1
        );
        AtMost(
            "Proved with no gain, worst case and policy",
            cases.Except(gains).SelectMany(each => each.Results).Max(result => result.Proved),
            0.03
        );
        AtMost("Missed, worst case and policy", cases.SelectMany(each => each.Results).Max(result => result.Missed), 0.06);
    }

    private static void Coverage()
    {
        var drifting = DriftCase
            .ReadAll()
            .DistinctBy(row => (row.Scenario, row.Shape))
            .Select(row => ($"{row.Scenario} {row.Shape}", Read(DriftCase.Json($"drift/{row.Scenario}", row.Shape))));
        Missed("under drift", drifting, Policies, 400);
        Scenario[] others =
        [
            .. Folder("suite"),
            Forty("forty-spread", arm => 0.05 + (0.0005 * arm)),
            Forty("forty-tied", arm => arm == 39 ? 0.0501 : 0.05),
            Forty("forty-needle", arm => arm == 39 ? 0.09 : 0.05),
        ];
        Missed("on the suite and with 40 arms", others.Select(scenario => (scenario.Design.Id, scenario)), Policies, 200);
        var late = Folder("proof")
            .Select(scenario => (scenario.Design.Id, scenario with { Delay = (int)(scenario.Design.UnitsBefore / 5) }));
        Missed("with a fifth of the units in flight", late, Policies, 400);
        var mixes = ((string[])["carbon-portfolio", "drift/complaint-cap"]).SelectMany(name =>
            DriftCase.Shapes.Select(shape => ($"{name} {shape.Key}", Read(DriftCase.Json(name, shape.Key))))
        );
        Missed("for a portfolio", mixes, ["uniform", "prove", "adaptive", "roscoc"], 60);
    }

    private static void Missed(
        string where,
        IEnumerable<(string Name, Scenario Scenario)> cases,
        string[] policies,
        int replications
    )
    {
        var results = cases
            .SelectMany(each => policies.Select(policy => (each.Name, Result: Run(each.Scenario, policy, replications, Version))))
            .ToList();
        foreach (var policy in results.GroupBy(each => each.Result.Policy))
        {
            var worst = policy.MaxBy(each => each.Result.Missed);
            Console.WriteLine(
                $"  {policy.Key}: proved {policy.Average(each => each.Result.Proved):0.00}, missed {policy.Average(each => each.Result.Missed):0.000}, at worst {worst.Result.Missed:0.000} on {worst.Name}"
            );
        }

        AtMost($"Missed {where}, worst case and policy", results.Max(each => each.Result.Missed), 0.06);
    }

    private static void Widths()
    {
        double Width(double most)
        {
            var scenario = Pair(20_000, 0.05, 0.05, most);
            var lift = Replication
                .Run(scenario, Settings(scenario, "uniform", Version), seed: 1)
                .ProofAt(Look.Running)
                .Lift(Period.After, 1, 0);
            return lift.Bounds.Width / 2 / Math.Sqrt(2 * 0.05 * 0.95 / 10_000);
        }

        AtMost("A running interval on 10,000 units in each arm at 5%, in standard errors each way", Width(most: 1), 3.9);
        AtMost("The same with bounds 1,000 times too wide, over that", Width(most: 1000) / Width(most: 1), 1.1);
    }

    private static void Plans()
    {
        var proved = new List<double>();
        foreach (
            var (units, rate, delay) in ((int, double, int)[])
                [(20_000, 0.05, 0), (20_000, 0.05, 9_300), (4_000, 0.3, 0), (30_000, 0.005, 0)]
        )
        {
            var lift = SmallestLift.For(Pair(units, rate, rate).Design, units - delay, new(0, 1), rate, rate * (1 - rate));
            proved.Add(Run(Pair(units, rate, rate + lift) with { Delay = delay }, "uniform", 2 * Replications, Version).Proved);
        }

        AtLeast("The plan's smallest lift is proved, at least", proved.Min(), 0.75);
        AtMost("The plan's smallest lift is proved, at most", proved.Max(), 0.85);
    }

    private static void Print(Scenario scenario, double tTest, PolicyResult[] results) =>
        Console.WriteLine(
            $"| {scenario.Design.Id} | {tTest:0.00} | {string.Join(" | ", results.Select(result => $"{result.Proved:0.000} ({result.Missed:0.000})"))} |"
        );

    /// <summary>The share of even splits in which Welch's test proves the leader's gain, at 2.5% on one side shared among the rivals.</summary>
    private static double TTest(Scenario scenario, int replications)
    {
        var least = Gaussian.Exceeded(0.025 / (scenario.Design.Arms.Count - 1));
        return ParallelEnumerable
            .Range(0, replications)
            .Average(run =>
            {
                var seed = new Draws(scenario.Seed, DrawPurpose.Simulation).Bits(run);
                var evidence = Replication.Run(scenario, Settings(scenario, "uniform", Version), seed).Evidence;
                var leader = evidence.Rewards(Period.After, evidence.Available.MaxBy(arm => evidence.Mean(Period.After, arm)));
                var (own, other) = (Scatter.Of(leader), Scatter.Of(evidence.Rewards(Period.After, 0)));
                return own.Mean - other.Mean > least * Math.Sqrt((own.Variance / own.Count) + (other.Variance / other.Count))
                    ? 1.0
                    : 0;
            });
    }

    private static Scenario Forty(string id, Func<int, double> rate) =>
        Rates(id, 40_000, [.. Enumerable.Range(0, 40).Select(rate)], most: 1);

    private static Scenario Pair(int units, double first, double second, double most = 1) =>
        Rates("pair", units, [first, second], most);

    private static Scenario Rates(string id, int units, double[] rates, double most) =>
        Read(
            JsonSerializer.Serialize(
                new
                {
                    experiment = new
                    {
                        id,
                        arms = rates.Select((_, arm) => new { id = $"arm{arm}" }),
                        metrics = new { bought = new { min = 0, max = most } },
                        rewardBefore = "bought",
                        rewardAfter = "bought",
                        unitsBefore = units,
                        unitsAfter = 10 * units,
                    },
                    truth = rates
                        .Index()
                        .ToDictionary(arm => $"arm{arm.Index}", arm => new { bought = new { bernoulli = arm.Item } }),
                }
            )
        );
}
