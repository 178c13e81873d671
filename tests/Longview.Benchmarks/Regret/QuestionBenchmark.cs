using Longview.Core.Definitions;
using Longview.Core.Estimates;
using Longview.Core.Numerics;
using Longview.Core.Policies;
using Longview.Server.Describing;
using static Longview.Benchmarks.Figures;

namespace Longview.Benchmarks.Regret;

/// <summary>What a covariate gains, and how often the ranges of a ratio and of a break-even hold the truth.</summary>
internal static class QuestionBenchmark
{
    private const int Replications = 1000;
    private const int Units = 6000;
    private const string Covariate = """ "covariate": {"attribute": "past", "min": -6, "max": 6}, """;

    private static readonly double[] Means = [0, 0.05, 0.1];

    public static Task RunAsync()
    {
        var plain = Play("uniform", "", correlation: 0.8, known: 1);
        foreach (
            var (name, correlation, known, target) in new[]
            {
                ("a correlation of 0.8", 0.8, 1, 0.66),
                ("pure noise", 0, 1, 1.03),
                ("half missing", 0.8, 0.5, 0.87),
            }
        )
        {
            var adjusted = Play("uniform", Covariate, correlation, known);
            AtMost($"Width of the lift's interval with {name}, over that without", adjusted.Width / plain.Width, target);
            AtMost($"Missed with {name}", adjusted.Missed, 0.06);
        }

        var adaptive = Play("adaptive", Covariate, 0.8, 1);
        AtMost(
            "adaptive's regret at a correlation of 0.8, over that without",
            adaptive.Regret / Play("adaptive", "", 0.8, 1).Regret,
            0.7
        );
        AtMost("Missed under adaptive", adaptive.Missed, 0.06);
        AtMost("A ratio's lift is missed", Enumerable.Range(0, Replications).Average(seed => MissesRatio(seed) ? 1.0 : 0), 0.06);
        foreach (var policy in (string[])["uniform", "adaptive"])
        {
            List<bool> holds = [.. Enumerable.Range(0, 400).Select(seed => HoldsBreakEven(policy, seed)).OfType<bool>()];
            AtLeast(
                $"{policy}: the range holds the true break-even, in the {holds.Count} of 400 runs that found one",
                holds.Average(held => held ? 1.0 : 0),
                0.94
            );
        }

        return Task.CompletedTask;
    }

    private static double Normal(Random random) =>
        Math.Sqrt(-2 * Math.Log(1 - random.NextDouble())) * Math.Cos(2 * Math.PI * random.NextDouble());

    private static (double Width, double Missed, double Regret) Play(
        string name,
        string covariate,
        double correlation,
        double known
    )
    {
        var design = Sample
            .Definition(
                $$"""{{covariate}} "metrics": {"x": {"min": -10, "max": 10} }, "rewardAfter": "x", "unitsBefore": {{Units}}, "policy": {"name": "{{name}}"}"""
            )
            .Design;
        var (width, missed, regret) = (0.0, 0.0, 0.0);
        for (var seed = 0; seed < Replications; seed++)
        {
            var (policy, random) = (design.Policy.StartAll(design, (ulong)seed), new Random(seed));
            for (var unit = 0; unit < Units; unit++)
            {
                var (arm, past, noise) = (policy.Choose().Arm, Normal(random), Normal(random));
                var traits = Traits.Of(null, random.NextDouble() < known ? past : null);
                policy.Assign(arm, unit, hour: 0, traits);
                policy.Settle(
                    arm,
                    [Means[arm] + (correlation * past) + (Math.Sqrt(1 - (correlation * correlation)) * noise)],
                    unit,
                    traits
                );
                regret += Means[^1] - Means[arm];
            }

            var (proof, choice) = (policy.ProofAt(Look.Final), policy.Commit());
            width += proof.Lift(Period.After, 2, 0).Bounds.Width;
            missed += proof.Gain(choice).Bounds.Contains(Means[choice.Arm]) ? 0 : 1;
            regret += design.UnitsAfter * (Means[^1] - Means[choice.Arm]);
        }

        return (width / Replications, missed / Replications, regret / Replications);
    }

    // 3% and 5% buy, and their log-normal orders have means of 100 and 80.
    private static bool MissesRatio(int seed)
    {
        var design = Sample
            .Definition(
                """ "metrics": {"x": {"min": 0, "max": 1e6}, "y": {"min": 0, "max": 9}}, "ratios": {"r": {"of": "x", "per": "y"}} """
            )
            .Design;
        var (evidence, random) = (Evidence.Full(design), new Random(seed));
        for (var unit = 0; unit < Units; unit++)
        {
            var arm = random.Next(2);
            evidence.Assign(arm);
            evidence.Settle(
                arm,
                random.NextDouble() < 0.03 + (0.02 * arm) ? [(100 - (20 * arm)) * Math.Exp(Normal(random) - 0.5), 1] : [0, 0]
            );
        }

        return !new RatioEstimate(evidence, 0).Lift(1, 0, together: 1).Bounds.Contains(-20);
    }

    // 30% against 24% convert, so the true break-even is a fee of 0.2.
    private static bool? HoldsBreakEven(string policy, int seed)
    {
        var run = new MemoryRun(
            Sample.Definition(
                $$"""
                "arms": [{"id": "a", "attributes": {"fee": 0.3} }, {"id": "b", "attributes": {"fee": 0} }],
                "rewardAfter": "x * (1 - arm.fee)", "seed": {{seed}}, "policy": {"name": "{{policy}}"}
                """
            )
        );
        var random = new Random(seed);
        run.Play(5000, arm => [random.NextDouble() < (arm == 0 ? 0.3 : 0.24) ? 1 : 0, 0]);
        run.AdvanceTo(Sample.Date);
        using var check = LogText.Check(run.Text());
        var reply = SweepDescription.Of(
            check,
            check.Experiment!,
            Sample.Field("""{"arm": "a", "attribute": "fee", "from": -0.2, "to": 0.6}""")
        );
        return reply.BreakEven is [var found, ..] ? found.Low <= 0.2 && found.High >= 0.2 : null;
    }
}
