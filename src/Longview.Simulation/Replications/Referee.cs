using Longview.Core.Numerics;
using Longview.Core.Policies;
using Longview.Core.Verdicts;
using Longview.Simulation.Scenarios;

namespace Longview.Simulation.Replications;

/// <param name="Units">What each arm got before the date.</param>
/// <param name="IsWrong">It committed to one arm, and that is not the best.</param>
internal sealed record Score(
    long[] Units,
    Commitment Commitment,
    double LostBefore,
    double LostAfter,
    bool IsWrong,
    bool IsWrongButSure
)
{
    /// <summary>The gain's range at the date lies wholly above 0.</summary>
    public bool IsProved { get; init; }

    /// <summary>That range does not hold the true gain.</summary>
    public bool IsMissed { get; init; }

    /// <summary>The same for any segment's own range.</summary>
    public bool IsMissedInSegment { get; init; }

    public bool HasDifferingSegment { get; init; }
}

/// <summary>Runs replications of a scenario, and scores each by the true means.</summary>
internal sealed class Referee
{
    private const double Sure = 0.95;

    private readonly Scenario _scenario;
    private readonly double[] _shares;

    // Each of these has a place for each segment, or just one.
    private readonly TrueRewards[] _truths;

    /// <summary>For each season and arm: what a unit loses against the best arm of that season.</summary>
    private readonly double[][][] _shortfalls;

    public Referee(Scenario scenario, CancellationToken cancel)
    {
        var parts = scenario.Parts;
        (_scenario, _shares) = (scenario, scenario.Shares);
        _truths = Array.ConvertAll(parts, part => new TrueRewards(part.Design, part.Population, cancel));
        _shortfalls = Array.ConvertAll(parts, part => Shortfalls(part, cancel));
    }

    /// <summary>Whether any choice truly beats the incumbent.</summary>
    public bool HasGain => Array.Exists(_truths, truth => truth.BestAfter - truth.After[_scenario.Design.Incumbent] > Rounding);

    /// <summary>Arms that are tied can still differ by this much.</summary>
    private double Rounding => 1e-12 * _scenario.Design.RewardAfter.Range.Width;

    public Score Run(PolicySettings settings, ulong seed, CancellationToken cancel)
    {
        var design = _scenario.Design;
        var policy = settings.StartAll(design, seed);
        policy.Evidence.KeepTimes();
        var (counted, lostBefore) = (new long[_truths.Length, design.Arms.Count], 0.0);
        void CountSeason(int part, int season)
        {
            var evidence = policy.Evidence.In(design.Segments.Count == 0 ? null : part);
            for (var arm = 0; arm < evidence.Arms; arm++)
            {
                lostBefore += (evidence.Assigned(arm) - counted[part, arm]) * _shortfalls[part][season][arm];
                counted[part, arm] = evidence.Assigned(arm);
            }
        }

        Replication.Play(_scenario, policy, seed, CountSeason, cancel);
        return Judge(policy, lostBefore);
    }

    private static double[][] Shortfalls(Scenario scenario, CancellationToken cancel)
    {
        double[] Of(Population population)
        {
            var means = TrueRewards.Means(scenario.Design.RewardBefore, scenario.Design.Arms.Count, population, cancel);
            var best = means.Max();
            return Array.ConvertAll(means, mean => best - mean);
        }

        var byPopulation = scenario
            .Seasons.Select(season => season.Population)
            .Distinct()
            .ToDictionary(population => population, Of);
        return [.. scenario.Seasons.Select(season => byPopulation[season.Population])];
    }

    private Score Judge(Policy policy, double lostBefore)
    {
        var (design, proof) = (_scenario.Design, policy.ProofAt(Look.Final));
        var commitment = SwitchRule.Apply(design, proof, policy.Commit(), doubt: _ => null);
        double[] earned = [.. _truths.Select((truth, part) => truth.AfterWith(commitment.In(part).Weights))];
        double[] shortfalls = [.. _truths.Select((truth, part) => Math.Max(0, truth.BestAfter - earned[part]))];
        double[] gains = [.. _truths.Select((truth, part) => earned[part] - truth.After[design.Incumbent])];
        double OverAll(double[] byPart) => byPart.Zip(_shares, (value, share) => value * share).Sum();
        bool Misses(Interval range, double gain) => Math.Abs(range.Clamp(gain) - gain) > Rounding;
        bool IsSure(int part) =>
            commitment.In(part).Basis != CommitmentBasis.NotProved
            && policy.In(part).Evidence.Chances(Period.After)[commitment.In(part).Arm] >= Sure;

        int[] wrong = design.Portfolio is null
            ? [.. Enumerable.Range(0, shortfalls.Length).Where(part => shortfalls[part] > Rounding)]
            : [];
        var (range, segments) = (proof.Gain(commitment).Bounds, Enumerable.Range(0, design.Segments.Count));
        return new(
            [.. design.Arms.Select((_, arm) => policy.Evidence.Assigned(arm))],
            commitment,
            lostBefore,
            design.UnitsAfter * OverAll(shortfalls),
            wrong.Length > 0,
            wrong.Any(IsSure)
        )
        {
            IsProved = range.Low > 0,
            IsMissed = Misses(range, OverAll(gains)),
            IsMissedInSegment = segments.Any(segment =>
                Misses(proof.In(segment).Gain(commitment.In(segment)).Bounds, gains[segment])
            ),
            HasDifferingSegment = segments.Any(segment => SegmentDifferences.Find(proof, segment) is not null),
        };
    }
}
