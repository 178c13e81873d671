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
}

/// <summary>Runs replications of a scenario, and scores each by the true means.</summary>
internal sealed class Referee
{
    private const double Sure = 0.95;

    private readonly Scenario _scenario;
    private readonly TrueRewards _truth;

    /// <summary>For each season and arm: what a unit loses against the best arm of that season.</summary>
    private readonly double[][] _shortfalls;

    public Referee(Scenario scenario, CancellationToken cancel)
    {
        (_scenario, _truth) = (scenario, new(scenario.Design, scenario.Population, cancel));
        var byPopulation = scenario
            .Seasons.Select(season => season.Population)
            .Distinct()
            .ToDictionary(population => population, population => Shortfalls(population, cancel));
        _shortfalls = [.. scenario.Seasons.Select(season => byPopulation[season.Population])];
    }

    /// <summary>Whether any choice truly beats the incumbent.</summary>
    public bool HasGain => _truth.BestAfter - _truth.After[_scenario.Design.Incumbent] > Rounding;

    /// <summary>Arms that are tied can still differ by this much.</summary>
    private double Rounding => 1e-12 * _scenario.Design.RewardAfter.Range.Width;

    public Score Run(PolicySettings settings, ulong seed, CancellationToken cancel)
    {
        var design = _scenario.Design;
        var policy = settings.Start(design, seed);
        policy.Evidence.KeepTimes();
        var (units, lostBefore) = (new long[design.Arms.Count], 0.0);
        void CountSeason(int season)
        {
            for (var arm = 0; arm < units.Length; arm++)
            {
                lostBefore += (policy.Evidence.Assigned(arm) - units[arm]) * _shortfalls[season][arm];
                units[arm] = policy.Evidence.Assigned(arm);
            }
        }

        Replication.Play(_scenario, policy, seed, CountSeason, cancel);
        var commitment = SwitchRule.Apply(design, policy.ProofAt(Look.Final), policy.Commit(), doubt: () => null);
        var shortfall = Math.Max(0, _truth.BestAfter - _truth.AfterWith(commitment.Weights));

        var isWrong = design.Portfolio is null && shortfall > Rounding;
        var isSure =
            isWrong
            && commitment.Basis != CommitmentBasis.NotProved
            && policy.Evidence.Chances(Period.After)[commitment.Weights.IndexOf(1)] >= Sure;
        var gain = policy.ProofAt(Look.Final).Gain(commitment.Weights).Bounds;
        var trueGain = _truth.AfterWith(commitment.Weights) - _truth.After[design.Incumbent];
        return new(units, commitment, lostBefore, design.UnitsAfter * shortfall, isWrong, isSure)
        {
            IsProved = gain.Low > 0,
            IsMissed = Math.Abs(gain.Clamp(trueGain) - trueGain) > Rounding,
        };
    }

    private double[] Shortfalls(Population population, CancellationToken cancel)
    {
        var means = TrueRewards.Means(_scenario.Design.RewardBefore, _scenario.Design.Arms.Count, population, cancel);
        var best = means.Max();
        return Array.ConvertAll(means, mean => best - mean);
    }
}
