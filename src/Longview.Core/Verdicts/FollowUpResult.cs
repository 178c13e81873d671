using Longview.Core.Definitions;
using Longview.Core.Estimates;
using Longview.Core.Numerics;
using Longview.Core.Policies;

namespace Longview.Core.Verdicts;

/// <summary>What the commitment has earned since the date.</summary>
internal sealed class FollowUpResult(Design design, FollowUpEvidence followed, IReadOnlyList<double> weights)
{
    /// <summary>The reward per unit. Its mean is null until each of the commitment's arms but the slightest has an outcome.</summary>
    public Lift Realised => Earned(followed.Chosen, weights, together: 1);

    /// <summary>The commitment less the holdout.</summary>
    public Lift OverHoldout(int holdout)
    {
        var chosen = Earned(followed.BesideHoldout, weights, together: 2);
        var held = Earned(followed.Holdout, Commitment.To(holdout, design.Arms.Count, default).Weights, together: 2);
        return new(chosen.Mean - held.Mean, new(chosen.Bounds.Low - held.Bounds.High, chosen.Bounds.High - held.Bounds.Low));
    }

    /// <param name="together">How many intervals share the error rate.</param>
    private Lift Earned(Evidence seen, IReadOnlyList<double> shares, int together)
    {
        var evidence = WithSilenceCounted(seen);
        int[] arms = [.. Enumerable.Range(0, evidence.Arms).Where(arm => shares[arm] > 0)];
        var isSeen = arms.Where(arm => evidence.Settled(arm) > 0).Sum(arm => shares[arm]) > 0.99;
        double? mean = isSeen ? evidence.MeanAfter(shares) : null;
        if (design.Portfolio is not { } portfolio)
        {
            return new(
                mean,
                ConfidenceSequence.Around(evidence.Rewards(Period.After, arms[0]), design.RewardAfter.RangeOf(arms[0]), together)
            );
        }

        Interval BoundsOf(int arm, int input) =>
            ArmBounds.OfInput(evidence, arm, input, together * arms.Length * portfolio.MetricInputs);
        Interval Mixed(int input) =>
            new(
                arms.Sum(arm => shares[arm] * BoundsOf(arm, input).Low),
                arms.Sum(arm => shares[arm] * BoundsOf(arm, input).High)
            );
        return new(mean, portfolio.Enclose(Enumerable.Range(0, portfolio.Inputs).Select(Mixed)));
    }

    private Evidence WithSilenceCounted(Evidence seen)
    {
        if (!Silence.CountsAtDefaults(design, seen))
        {
            return seen;
        }

        var filled = new Evidence(design);
        filled.CopyFrom(seen);
        foreach (var arm in Enumerable.Range(0, seen.Arms).Where(arm => seen.InFlight(arm) > 0))
        {
            filled.Settle(arm, Silence.Defaults(design), place: 0, seen.InFlight(arm));
        }

        return filled;
    }
}
