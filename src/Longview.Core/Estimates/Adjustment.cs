using Longview.Core.Definitions;
using Longview.Core.Numerics;
using Longview.Core.Policies;

namespace Longview.Core.Estimates;

/// <summary>
/// Takes out of each reward the part that the unit's covariate predicts (CUPED: Deng and others, 2013). The slope and the centre
/// come from earlier units alone, and are the same for every arm, so no lift is biased. An arm's own mean would be no surer for
/// it, so only comparisons use the adjusted rewards.
/// </summary>
/// <remarks>Its constants are part of version 3 of every policy.</remarks>
internal sealed class Adjustment(Design design)
{
    private const int FewestUnits = 50;

    /// <summary>A slope within two standard errors of 0 counts as 0, and a larger one is drawn in.</summary>
    private const double SquaredErrorsOfChance = 4;

    /// <summary>The rewards before and after the date, and then the covariate, of the units that have one.</summary>
    public RunningMean[] Pooled { get; } = [new(0), new(0), new(0)];

    /// <summary>For each period: the sum of the products of the covariate's and the reward's distances from their means.</summary>
    public double[] Products { get; } = new double[2];

    /// <summary>For each period: the most by which a reward has been moved.</summary>
    public double[] FarthestShift { get; } = new double[2];

    /// <summary>For each period and arm.</summary>
    public RunningMean[] Adjusted { get; } =
    [
        .. new[] { design.RewardBefore, design.RewardAfter }.SelectMany(reward =>
            design.Arms.Select((_, arm) => new RunningMean(reward.RangeOf(arm).Middle))
        ),
    ];

    /// <summary>Set in a copy where silent units were filled in: their covariates are not known there, so it would bias.</summary>
    public bool IsSuspended { get; set; }

    public ref RunningMean Rewards(Period period, int arm) => ref Adjusted[((int)period * design.Arms.Count) + arm];

    /// <summary>Adjusts one unit's rewards, and then learns from it.</summary>
    public (double Before, double After) Take(int arm, double before, double after, double? covariate, long units)
    {
        var adjusted = (Adjust(Period.Before, arm, before, covariate, units), Adjust(Period.After, arm, after, covariate, units));
        if (covariate is { } value)
        {
            Pooled[^1].Add(value);
        }

        return adjusted;
    }

    private double Adjust(Period period, int arm, double reward, double? covariate, long units)
    {
        var shift = 0.0;
        if (covariate is { } value)
        {
            var (index, seen) = ((int)period, Pooled[^1]);

            // The slope says nothing of values beyond those that it was fitted to.
            shift = seen.Count < FewestUnits ? 0 : Slope(index) * (Math.Clamp(value, seen.Least, seen.Most) - seen.Mean);
            FarthestShift[index] = Math.Max(FarthestShift[index], Math.Abs(shift));
            Pooled[index].Add(reward);
            Products[index] += (value - seen.Mean) * (reward - Pooled[index].Mean);
        }

        Rewards(period, arm).Add(reward - shift, units);
        return reward - shift;
    }

    private double Slope(int period)
    {
        var (covariates, rewards) = (Pooled[^1], Pooled[period]);
        if (covariates.Squares == 0 || Scatter.Of(rewards).Events < Scatter.FewestEvents)
        {
            return 0;
        }

        var slope = Products[period] / covariates.Squares;
        var explained = slope * Products[period];
        var byChance = SquaredErrorsOfChance * Math.Max(0, rewards.Squares - explained) / covariates.Count;
        return explained > byChance ? slope * (1 - (byChance / explained)) : 0;
    }
}
