using System.Text.Json.Serialization;
using Longview.Core.Numerics;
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
)
{
    /// <summary>The share of commitments to an arm that is not the best; null for a portfolio.</summary>
    public double? Wrong { get; init; }

    /// <summary>The share that were wrong although the policy gave its arm a chance of 95% or more of being the best.</summary>
    public double? WrongButSure { get; init; }

    /// <summary>The share of runs whose gain at the date lies wholly above 0.</summary>
    public double Proved { get; init; }

    /// <summary>The share of runs whose gain does not hold the true gain.</summary>
    public double Missed { get; init; }

    /// <summary>With segments: the share of runs in which any segment's gain does not hold its true gain.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? MissedInSegment { get; init; }

    /// <summary>With segments: the share of runs in which any is said to differ from the rest.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? SaidToDiffer { get; init; }
}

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
        var referee = new Referee(scenario, parallel.CancellationToken);
        var results = scenario.Policies.Select(policy => Run(scenario, policy, referee, parallel, onReplication));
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
        Referee referee,
        ParallelOptions parallel,
        Action? onReplication
    )
    {
        var design = scenario.Design;
        var seeds = new Draws(scenario.Seed, DrawPurpose.Simulation);
        var (total, before, after) = (new RunningStatistics(), new RunningStatistics(), new RunningStatistics());
        var (assigned, committed) = (new double[design.Arms.Count], new double[design.Arms.Count]);
        var (wrong, wrongButSure, proved, missed) = (0.0, 0.0, 0.0, 0.0);
        var (missedInSegment, saidToDiffer) = (0.0, 0.0);
        for (var first = 0; first < scenario.Replications; first += ReplicationsPerRound)
        {
            var round = new Score[Math.Min(ReplicationsPerRound, scenario.Replications - first)];
            Parallel.For(0, round.Length, parallel, i =>
            {
                round[i] = referee.Run(policy.Settings, seeds.Bits(first + i), parallel.CancellationToken);
                onReplication?.Invoke();
            });

            wrong += round.Count(score => score.IsWrong);
            wrongButSure += round.Count(score => score.IsWrongButSure);
            proved += round.Count(score => score.IsProved);
            missed += round.Count(score => score.IsMissed);
            missedInSegment += round.Count(score => score.IsMissedInSegment);
            saidToDiffer += round.Count(score => score.HasDifferingSegment);
            foreach (var (units, commitment, lostBefore, lostAfter, _, _) in round)
            {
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
        )
        {
            Wrong = design.Portfolio is null ? wrong / scenario.Replications : null,
            WrongButSure = design.Portfolio is null ? wrongButSure / scenario.Replications : null,
            Proved = proved / scenario.Replications,
            Missed = missed / scenario.Replications,
            MissedInSegment = design.Segments.Count > 0 ? missedInSegment / scenario.Replications : null,
            SaidToDiffer = design.Segments.Count > 0 ? saidToDiffer / scenario.Replications : null,
        };
    }

    private static double Error(RunningStatistics values) =>
        values.Count > 1 ? values.StandardDeviation / Math.Sqrt(values.Count) : 0;
}
