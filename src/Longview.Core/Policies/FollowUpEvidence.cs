using Longview.Core.Definitions;
using Longview.Core.Numerics;

namespace Longview.Core.Policies;

/// <summary>What units earn after the date. The two groups run side by side at a fixed split, so their plain means compare fairly.</summary>
internal sealed class FollowUpEvidence(Design design)
{
    /// <summary>Of the units that got the commitment.</summary>
    public Evidence Chosen { get; } = new(design);

    public Evidence Holdout { get; } = new(design);

    /// <summary>The reward per unit of the commitment. Its mean is null until each of its arms but the slightest has an outcome.</summary>
    /// <param name="together">How many intervals share the error rate.</param>
    public Lift Realised(IReadOnlyList<double> weights, int together = 1) => Earned(Chosen, weights, together);

    /// <summary>The commitment less the holdout.</summary>
    public Lift OverHoldout(IReadOnlyList<double> weights, int holdout)
    {
        var chosen = Realised(weights, together: 2);
        var held = Earned(Holdout, Commitment.To(holdout, Holdout.Arms, default).Weights, together: 2);
        return new(chosen.Mean - held.Mean, new(chosen.Bounds.Low - held.Bounds.High, chosen.Bounds.High - held.Bounds.Low));
    }

    public void Transfer(StateCodec codec)
    {
        Chosen.Transfer(codec);
        Holdout.Transfer(codec);
    }

    private Lift Earned(Evidence seen, IReadOnlyList<double> weights, int together)
    {
        var evidence = WithSilenceCounted(seen);
        int[] arms = [.. Enumerable.Range(0, evidence.Arms).Where(arm => weights[arm] > 0)];
        var isSeen = arms.Where(arm => evidence.Settled(arm) > 0).Sum(arm => weights[arm]) > 0.99;
        double? mean = isSeen ? evidence.MeanAfter(weights) : null;
        if (design.Portfolio is not { } portfolio)
        {
            return new(
                mean,
                ConfidenceSequence.Around(evidence.Rewards(Period.After, arms[0]), design.RewardAfter.RangeOf(arms[0]), together)
            );
        }

        Interval BoundsOf(int arm, int input) =>
            input < portfolio.MetricInputs
                ? ConfidenceSequence.Around(
                    evidence.Input(arm, input),
                    new(0, 1),
                    together * arms.Length * portfolio.MetricInputs
                )
                : Interval.Point(evidence.Input(arm, input).Mean);
        Interval Mixed(int input) =>
            new(
                arms.Sum(arm => weights[arm] * BoundsOf(arm, input).Low),
                arms.Sum(arm => weights[arm] * BoundsOf(arm, input).High)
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
