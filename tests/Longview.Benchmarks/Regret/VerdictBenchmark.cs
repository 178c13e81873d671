using System.Text.Json;
using Longview.Core.Policies;
using Longview.Core.Verdicts;
using Longview.Simulation.Replications;
using Longview.Simulation.Scenarios;
using static Longview.Benchmarks.Figures;

namespace Longview.Benchmarks.Regret;

/// <summary>The verdict and the gain at the date, against the truth: on the suite, under drift, on a portfolio, and with 40 arms.</summary>
internal static class VerdictBenchmark
{
    private const int Replications = 200;

    public static Task RunAsync()
    {
        var folder = Path.Combine(Sample.Root, "examples", "scenarios");
        List<Scenario> scenarios =
        [
            .. Directory.GetFiles(Path.Combine(folder, "suite"), "*.json").Order().Select(Scenario.Load),
            .. DriftCase.Shapes.Select(shape => Read(DriftCase.Json("drift/offer", shape.Key))),
            Scenario.Load(Path.Combine(folder, "carbon-portfolio.json")),
            Forty("forty-spread", arm => 0.05 + (0.0005 * arm)),
            Forty("forty-tied", arm => arm == 39 ? 0.0501 : 0.05),
            Forty("forty-needle", arm => arm == 39 ? 0.09 : 0.05),
        ];
        var cases = new List<Judged[]>();
        foreach (var scenario in scenarios)
        {
            foreach (var policy in (string[])["adaptive", "uniform", scenario.Design.Portfolio is null ? "raec" : "roscoc"])
            {
                var runs = Judge(scenario, policy);
                cases.Add(runs);
                Console.WriteLine(
                    $"  {scenario.Design.Id} {policy}: clear in {runs.Count(run => run.IsClear)}, gain {runs.Average(run => run.Stated):G3} "
                        + $"for a true {runs.Average(run => run.Truth):G3} and a plain lift of {runs.Average(run => run.Plain):G3}"
                );
            }
        }

        AtLeast(
            $"Runs whose gain's range covers the truth, in the worst of {cases.Count} cases",
            cases.Min(runs => runs.Average(run => run.IsCovered ? 1 : 0)),
            0.95
        );
        AtMost(
            "Runs that are clear and wrong, in the worst case",
            cases.Max(runs => runs.Average(run => run.IsClear && run.IsWrong ? 1 : 0)),
            0.05
        );
        Note("Runs that are clear, over all cases", cases.Average(runs => runs.Average(run => run.IsClear ? 1 : 0)));
        return Task.CompletedTask;
    }

    private static Judged[] Judge(Scenario scenario, string name)
    {
        var (design, settings) = (scenario.Design, Runs.Settings(scenario, name, version: 2));
        var truth = new TrueRewards(design, scenario.Population);
        var runs = new Judged[Replications];
        Parallel.For(0, runs.Length, run =>
        {
            var policy = Replication.Run(scenario, settings, (ulong)run);
            var choice = policy.Commit();
            var (verdict, gain, _) = Assessment.Of(design, policy.Evidence, choice, doubt: null);
            var earned = truth.AfterWith(choice.Weights);
            var trueGain = earned - truth.After[design.Incumbent];
            var isWrong = design.Portfolio is null ? earned < truth.BestAfter - 1e-12 : trueGain <= 0;
            var plain = policy.Evidence.MeanAfter(choice.Weights) - policy.Evidence.Mean(Period.After, design.Incumbent);
            runs[run] = new(verdict == Verdict.Clear, isWrong, gain.Bounds.Contains(trueGain), gain.Mean, plain, trueGain);
        });
        return runs;
    }

    private static Scenario Forty(string id, Func<int, double> rate)
    {
        var arms = Enumerable.Range(0, 40).ToList();
        return Read(
            JsonSerializer.Serialize(
                new
                {
                    experiment = new
                    {
                        id,
                        arms = arms.Select(arm => new { id = $"arm{arm}" }),
                        metrics = new { bought = new { min = 0, max = 1 } },
                        rewardBefore = "bought",
                        rewardAfter = "bought",
                        unitsBefore = 40_000,
                        unitsAfter = 400_000,
                    },
                    truth = arms.ToDictionary(arm => $"arm{arm}", arm => new { bought = new { bernoulli = rate(arm) } }),
                }
            )
        );
    }

    private static Scenario Read(string json) => Scenario.Read(Sample.Field(json), folder: null);

    private sealed record Judged(bool IsClear, bool IsWrong, bool IsCovered, double? Stated, double? Plain, double Truth);
}
