using Longview.Core.Policies;
using Longview.Simulation.Replications;
using Longview.Simulation.Scenarios;
using static Longview.Benchmarks.Figures;

namespace Longview.Benchmarks.Regret;

/// <summary>Watches every arm's lift, and the alert for a changed gap, a hundred times in each run under each shape of drift.</summary>
internal static class LiftBenchmark
{
    private const int Replications = 50;
    private const int Looks = 100;
    private static readonly string[] Scenarios = ["offer", "banner", "no-shift", "checkout"];

    public static Task RunAsync()
    {
        foreach (var (policy, version) in new[] { ("adaptive", 1), ("adaptive", 2), ("raec", 1), ("raec", 2) })
        {
            var byShape = DriftCase
                .Shapes.Select(shape => Scenarios.SelectMany(name => Watch(name, shape.Key, policy, version)).ToList())
                .ToList();
            var covered = byShape.Min(runs => runs.Average(run => run.WasAlwaysCovered ? 1 : 0));
            AtLeast($"{policy} {version}: runs whose every lift always covered the truth, in the worst shape", covered, 0.95);
            Note(
                $"{policy} {version}: runs with a false gap-changed, in the worst shape",
                byShape.Max(runs => runs.Average(run => run.RaisedAlert ? 1 : 0))
            );
        }

        return Task.CompletedTask;
    }

    private static Watched[] Watch(string name, string shape, string policy, int version)
    {
        var scenario = Scenario.Read(Sample.Field(DriftCase.Json($"drift/{name}", shape)), folder: null);
        var settings = Runs.Settings(scenario, policy, version);
        var runs = new Watched[Replications];
        Parallel.For(0, runs.Length, run => runs[run] = new Watched(scenario, settings, (ulong)run));
        return runs;
    }

    /// <summary>
    /// One run. The truth is worked out apart from the estimate: the true difference at each unit, weighted by how much the
    /// two arms' chances of that unit overlapped.
    /// </summary>
    private sealed class Watched
    {
        private readonly Policy _policy;
        private readonly double[] _weights;
        private readonly double[][] _weightedGaps;

        public Watched(Scenario scenario, PolicySettings settings, ulong seed)
        {
            var design = scenario.Design;
            _policy = settings.Start(design, seed);
            _policy.Evidence.KeepTimes();
            _weights = new double[design.Arms.Count];
            _weightedGaps = [new double[_weights.Length], new double[_weights.Length]];
            var (random, outcome, unit) = (new SeededRandom(seed), new double[design.Metrics.Count], 0L);
            foreach (var season in scenario.Seasons)
            {
                var truth = new TrueRewards(design, season.Population);
                for (var end = season.EndAmong(design.UnitsBefore); unit < end; unit++)
                {
                    NoteTruth(_policy.Shares, truth);
                    var arm = _policy.Choose().Arm;
                    _policy.Assign(arm);
                    season.Population.Draw(arm, random, outcome);
                    _policy.Settle(arm, outcome);
                    if ((unit + 1) % (design.UnitsBefore / Looks) == 0)
                    {
                        Look();
                    }
                }
            }
        }

        public bool WasAlwaysCovered { get; private set; } = true;

        public bool RaisedAlert { get; private set; }

        private void NoteTruth(IReadOnlyList<double> shares, TrueRewards truth)
        {
            for (var arm = 1; arm < _weights.Length && shares[0] > 0; arm++)
            {
                var weight = shares[arm] * shares[0] / (shares[arm] + shares[0]);
                _weights[arm] += weight;
                _weightedGaps[(int)Period.Before][arm] += weight * (truth.Before[arm] - truth.Before[0]);
                _weightedGaps[(int)Period.After][arm] += weight * (truth.After[arm] - truth.After[0]);
            }
        }

        private void Look()
        {
            var evidence = _policy.Evidence;
            var yardstick = evidence.Available.MaxBy(evidence.Settled);
            foreach (var period in Enum.GetValues<Period>())
            {
                for (var arm = 1; arm < _weights.Length; arm++)
                {
                    var truth = _weightedGaps[(int)period][arm] / _weights[arm];
                    WasAlwaysCovered &= evidence.OverTime.Lift(period, arm, 0).Bounds.Contains(truth);
                }

                RaisedAlert |= evidence.Available.Any(arm =>
                    arm != yardstick && evidence.OverTime.FindGapChange(period, arm, yardstick) is not null
                );
            }
        }
    }
}
