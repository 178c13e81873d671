using Longview.Core.Definitions;
using static Longview.Benchmarks.Figures;

namespace Longview.Benchmarks.Regret;

/// <summary>Simulations of amending, and of guardrails.</summary>
internal static class ControlBenchmark
{
    private const int Units = 6000;
    private const int Runs = 400;

    // Under the feared tariff "rail" is best. Under the real one "air" is.
    private const string Feared =
        """[{"id": "air", "attributes": {"tax": 0.5}}, {"id": "rail", "attributes": {"tax": 0}}, {"id": "sea", "attributes": {"tax": 0}}]""";

    private static readonly double[] Rates = [0.3, 0.2, 0.17];
    private static readonly double[] After = [0.3 * 0.75, 0.2, 0.17];

    public static Task RunAsync()
    {
        foreach (var policy in (string[])["raec", "adaptive"])
        {
            var (amended, restarted) = (MeanLoss(policy, startsAgain: false), MeanLoss(policy, startsAgain: true));
            Note($"{policy}: loss after the date, amended half-way", amended);
            Note($"{policy}: the same, started again", restarted);
            AtMost($"{policy}: amended over started again", amended / restarted, 1);
            AtMost(
                $"{policy}: share of runs that retire an arm whose mean is right on its guardrail",
                FalseRetirements(policy),
                0.05
            );
        }

        var (former, latest) = (UnitsUntilRetired(version: 2), UnitsUntilRetired(version: 3));
        Note("Units served on an arm with twice the allowed complaints, under version 2", former);
        AtMost("The same under version 3", latest, former);
        return Task.CompletedTask;
    }

    private static Definition Define(string policy, int seed, string changes) =>
        Sample.Definition($$""" "seed": {{seed}}, "unitsAfter": 100000, "policy": {"name": "{{policy}}"}, {{changes}}""");

    private static double MeanLoss(string policy, bool startsAgain) =>
        ParallelEnumerable
            .Range(0, Runs)
            .Average(seed =>
            {
                var random = new Random(seed);
                double[] Outcome(int arm) => [random.NextDouble() < Rates[arm] ? 1 : 0, 0];
                Definition Taxed(string arms, int units) =>
                    Define(policy, seed, $""" "arms": {arms}, "rewardAfter": "x * (1 - arm.tax)", "unitsBefore": {units} """);

                var real = Feared.Replace("0.5", "0.25");
                var run = new MemoryRun(startsAgain ? Taxed(real, Units / 2) : Taxed(Feared, Units));
                if (!startsAgain)
                {
                    run.Play(Units / 2, Outcome);
                    run.Amend($""" "arms": {real} """);
                }

                run.Play(Units / 2, Outcome);
                var chosen = run.Experiment.Policy.Commit().Weights.IndexOf(1);
                return run.Experiment.Design.UnitsAfter * (After.Max() - After[chosen]);
            });

    private static double FalseRetirements(string policy)
    {
        var design = Define(
            policy,
            0,
            """ "rewardAfter": "x", "unitsBefore": 20000, "guardrails": [{"metric": "y", "atMost": 0.05}] """
        ).Design;
        return ParallelEnumerable
            .Range(0, 1000)
            .Average(seed =>
            {
                var (run, random) = (design.Policy.Start(design, (ulong)seed), new Random(seed));
                for (var unit = 0; unit < design.UnitsBefore; unit++)
                {
                    var arm = run.Choose().Arm;
                    run.Assign(arm);
                    run.Settle(arm, [random.NextDouble() < 0.2 ? 1 : 0, random.NextDouble() < 0.05 ? 1 : 0]);
                }

                return run.Breaches.Count > 0 ? 1.0 : 0;
            });
    }

    private static double UnitsUntilRetired(int version)
    {
        var design = Sample
            .Definition(
                $$""" "guardrails": [{"metric": "y", "atMost": 0.05}], "policy": {"name": "uniform", "version": {{version}}} """
            )
            .Design;
        return ParallelEnumerable
            .Range(0, 1000)
            .Average(seed =>
            {
                var (run, random) = (design.Policy.Start(design, (ulong)seed), new Random(seed));
                while (!run.Evidence.IsRetired(1))
                {
                    var arm = run.Choose().Arm;
                    run.Assign(arm);
                    run.Settle(arm, [0, random.NextDouble() < (arm == 1 ? 0.1 : 0.03) ? 1 : 0]);
                }

                return run.Evidence.Assigned(1);
            });
    }
}
