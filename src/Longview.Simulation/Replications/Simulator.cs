using Longview.Core.Numerics;
using Longview.Core.Policies;
using Longview.Simulation.Scenarios;
using MathNet.Numerics.Statistics;

namespace Longview.Simulation.Replications;

/// <param name="Policy">Its label, else its name.</param>
/// <param name="Regret">The mean total over the replications, in the rewards' own units.</param>
/// <param name="Assigned">Each arm's mean share of the units before the date.</param>
/// <param name="Committed">Each arm's mean share of the commitment: for single arms, how often it was chosen.</param>
public sealed record PolicyResult(
    string Policy,
    double Regret,
    double StdError,
    double RegretBefore,
    double StdErrorBefore,
    double RegretAfter,
    double StdErrorAfter,
    IReadOnlyDictionary<string, double> Assigned,
    IReadOnlyDictionary<string, double> Committed
);

public sealed record ScenarioResult(
    string Id,
    long UnitsBefore,
    long UnitsAfter,
    int Replications,
    IReadOnlyList<PolicyResult> Results
);

/// <summary>
/// Replicates a scenario on many threads. A replication's seed depends only on its number, and results are summed in
/// that order, so the threads change nothing. Every policy meets the same seeds.
/// </summary>
public static class Simulator
{
    private const int ReplicationsPerRound = 4096;

    /// <param name="onReplication">Called from any thread, after each replication of each policy.</param>
    public static ScenarioResult Run(Scenario scenario, ParallelOptions parallel, Action? onReplication = null)
    {
        var truth = new TrueRewards(scenario.Design, scenario.Population);
        var results = scenario.Policies.Select(policy => Run(scenario, policy, truth, parallel, onReplication));
        return new(
            scenario.Design.Id,
            scenario.Design.UnitsBefore,
            scenario.Design.UnitsAfter,
            scenario.Replications,
            [.. results]
        );
    }

    private static PolicyResult Run(
        Scenario scenario,
        LabelledPolicy policy,
        TrueRewards truth,
        ParallelOptions parallel,
        Action? onReplication
    )
    {
        var design = scenario.Design;
        var seeds = new Draws(scenario.Seed, DrawPurpose.Simulation);
        var (total, before, after) = (new RunningStatistics(), new RunningStatistics(), new RunningStatistics());
        var (assigned, committed) = (new double[design.Arms.Count], new double[design.Arms.Count]);
        var bestBefore = truth.Before.Max();
        for (var first = 0; first < scenario.Replications; first += ReplicationsPerRound)
        {
            var round = new (long[] Units, Commitment Commitment)[Math.Min(ReplicationsPerRound, scenario.Replications - first)];
            Parallel.For(0, round.Length, parallel, i =>
            {
                var ended = Replication.Run(scenario, policy.Settings, seeds.Bits(first + i), parallel.CancellationToken);
                round[i] = ([.. Enumerable.Range(0, design.Arms.Count).Select(ended.Evidence.Assigned)], ended.Commit());
                onReplication?.Invoke();
            });

            foreach (var (units, commitment) in round)
            {
                var lostBefore = units.Zip(truth.Before).Sum(arm => arm.First * (bestBefore - arm.Second));
                var lostAfter = design.UnitsAfter * Math.Max(0, truth.BestAfter - truth.AfterWith(commitment.Weights));
                before.Push(lostBefore);
                after.Push(lostAfter);
                total.Push(lostBefore + lostAfter);
                for (var arm = 0; arm < units.Length; arm++)
                {
                    assigned[arm] += (double)units[arm] / design.UnitsBefore;
                    committed[arm] += commitment.Weights[arm];
                }
            }
        }

        Dictionary<string, double> ByArm(double[] sums) =>
            design.Arms.Zip(sums).ToDictionary(arm => arm.First.Id, arm => arm.Second / scenario.Replications);
        return new(
            policy.Label,
            total.Mean,
            Error(total),
            before.Mean,
            Error(before),
            after.Mean,
            Error(after),
            ByArm(assigned),
            ByArm(committed)
        );
    }

    private static double Error(RunningStatistics values) =>
        values.Count > 1 ? values.StandardDeviation / Math.Sqrt(values.Count) : 0;
}
