using Longview.Simulation.Replications;
using Longview.Simulation.Scenarios;
using static Longview.Benchmarks.Figures;
using static Longview.Benchmarks.Regret.Runs;

namespace Longview.Benchmarks.Regret;

/// <summary>The adaptive policy against every rival: on the suite, on portfolios, and on random scenarios that it was not tuned on.</summary>
internal static class RegretBenchmark
{
    private const string Adaptive = "adaptive";
    private static readonly string[] Rivals = ["raec", "ucb", "uniform", "thompson", "thompson-after"];
    private static readonly string Folder = Path.Combine(Sample.Root, "examples", "scenarios");

    public static Task RunAsync()
    {
        Suite();
        Portfolios();
        Unseen();
        return Task.CompletedTask;
    }

    private static void Suite()
    {
        var (ratios, delays, ties) = (new List<double>(), new List<double>(), new List<double>());
        foreach (var scenario in Directory.GetFiles(Path.Combine(Folder, "suite"), "*.json").Order().Select(Scenario.Load))
        {
            var own = Precisely(scenario, Adaptive, error: 0.02);
            var rivals = Array.ConvertAll(Rivals, rival => Precisely(scenario, rival, error: 0.03));
            ratios.Add(own.Regret / rivals.Min(rival => rival.Regret));
            delays.Add(
                Precisely(scenario with { Delay = (int)(scenario.Design.UnitsBefore / 20) }, Adaptive, error: 0.03).Regret
                    / own.Regret
            );

            // The same traffic and rewards before the date, and every arm like the best after it.
            var tied = scenario with { Population = new TiedPopulation(scenario) };
            ties.Add(Run(tied, Adaptive, 200).Regret / Run(tied, "raec", 200).Regret);
            Console.WriteLine(
                $"| {scenario.Design.Id} | {string.Join(" | ", rivals.Prepend(own).Select(result => $"{result.Regret:N0}"))} | {ratios[^1]:0.00} | {delays[^1]:0.00} | {ties[^1]:0.00} |"
            );
        }

        AtMost("Suite: over the best rival, geometric mean", GeometricMean(ratios), 0.74);
        AtMost("Suite: over the best rival, worst", ratios.Max(), 1.1);
        AtMost("Suite: with a delay of 5%, geometric mean", GeometricMean(delays), 1.25);
        AtMost("Suite with arms tied after the date: over raec, worst", ties.Max(), 1);
    }

    private static void Portfolios()
    {
        foreach (
            var row in ReferenceRow
                .ReadAll(Path.Combine(Folder, "paper"))
                .Where(row => row.Scenario.StartsWith("concave", StringComparison.Ordinal) && row.Policy == "plotted")
        )
        {
            var regret = Precisely(
                Scenario.Load(Path.Combine(Folder, "paper", $"{row.Scenario}.json")),
                Adaptive,
                error: 0.03
            ).Regret;
            AtMost(
                $"{row.Scenario}: {regret:0} over the plotted ROSCOC's {row.Regret:0}",
                regret / row.Regret,
                row.Scenario == "concave-20000" ? 0.6 : 1
            );
        }

        var carbon = Scenario.Load(Path.Combine(Folder, "carbon-portfolio.json"));
        var (own, roscoc, ucb) = (
            Precisely(carbon, Adaptive, 0.03).Regret,
            Precisely(carbon, "roscoc", 0.03).Regret,
            Precisely(carbon, "ucb", 0.03).Regret
        );
        AtMost(
            $"carbon-portfolio: {own:0} over the better of roscoc's {roscoc:0} and ucb's {ucb:0}",
            own / Math.Min(roscoc, ucb),
            1
        );
    }

    // The policy's constants were chosen on scenarios from seeds 11 and 13.
    private static void Unseen()
    {
        var random = new RandomScenarios(seed: 2027, longest: 20_000);
        foreach (var shift in RandomScenarios.Shifts.Append("close call").Append("portfolio"))
        {
            var rivals = shift == "portfolio" ? ["roscoc", "ucb", "uniform", "thompson"] : Rivals;
            var results = Enumerable
                .Range(0, 10)
                .Select(_ =>
                    shift switch
                    {
                        "close call" => random.ForCloseCall(),
                        "portfolio" => random.ForPortfolio(),
                        _ => random.ForOneArm(shift),
                    }
                )
                .Select(scenario =>
                    (
                        Own: Run(scenario, Adaptive, 100).Regret,
                        Rivals: Array.ConvertAll(rivals, rival => Run(scenario, rival, 100).Regret)
                    )
                )
                .ToList();
            var ratios = results.ConvertAll(result => result.Own / result.Rivals.Min());
            Console.WriteLine(
                $"| {shift} | {GeometricMean(results.Select(result => result.Own / result.Rivals[0])):0.00} | {GeometricMean(ratios):0.00} | {ratios.Max():0.00} |"
            );
        }
    }

    /// <summary>With enough replications for the given standard error, as a share of the mean.</summary>
    private static PolicyResult Precisely(Scenario scenario, string policy, double error)
    {
        for (var replications = 200; ;)
        {
            var result = Run(scenario, policy, replications);
            var excess = result.StdError / (error * result.Regret);
            if (!(excess > 1) || replications >= 50_000)
            {
                return result;
            }

            replications = (int)Math.Min(50_000, 1.25 * replications * excess * excess);
        }
    }

    // The rivals stay at version 1, as they were when their references were taken.
    private static PolicyResult Run(Scenario scenario, string policy, int replications) =>
        Runs.Run(scenario, policy, replications, version: policy == Adaptive ? 3 : 1);

    /// <summary>Every arm's y, the second metric, is drawn as the best arm's is.</summary>
    private sealed class TiedPopulation(Scenario scenario) : Population(scenario.Design)
    {
        private readonly int _model = new TrueRewards(scenario.Design, scenario.Population)
            .After.Index()
            .MaxBy(arm => arm.Item)
            .Index;

        public override void Draw(int arm, SeededRandom random, Span<double> outcome)
        {
            scenario.Population.Draw(_model, random, outcome);
            var after = outcome[1];
            scenario.Population.Draw(arm, random, outcome);
            outcome[1] = after;
        }

        public override double Mean(int arm, IReadOnlyList<int> metricsRead, OutcomeFunction valueOf) =>
            scenario.Population.Mean(metricsRead is [1] ? _model : arm, metricsRead, valueOf);
    }
}
