using Longview.Core.Comparisons;
using Longview.Core.Definitions;
using Longview.Core.Estimates;
using Longview.Core.Numerics;
using Longview.Core.Policies;

namespace Longview.Core.Verdicts;

/// <summary>What the commitment has earned since the date.</summary>
/// <param name="look">Final once the follow-up has run for as long as was fixed in advance.</param>
/// <param name="countsSilence">Whether a silent unit is taken to have nothing to report, and not to be on its way.</param>
internal sealed class FollowUpResult(
    Design design,
    FollowUpEvidence followed,
    IReadOnlyList<double> weights,
    Look look = Look.Running,
    bool countsSilence = false
)
{
    private bool Measures => design.Policy.MeasuresVariance;

    /// <summary>The reward per unit. Its mean is null until each of the commitment's arms but the slightest has an outcome.</summary>
    public Lift Realised => Earned(Counted(followed.Chosen), weights, together: 1);

    /// <summary>The commitment less the holdout.</summary>
    public Lift OverHoldout(int holdout)
    {
        var (beside, heldOut) = (Counted(followed.BesideHoldout), Counted(followed.Holdout));
        var (chosen, held) = (Earned(beside, weights, together: 2), Earned(heldOut, beside.ByArm([holdout], [1]), together: 2));
        if (Measures && design.Portfolio is null && chosen.Mean - held.Mean is { } lift)
        {
            var contrast = Contrast.Of(OfAllUnits(beside), Scatter.Of(heldOut.Rewards(Period.After, holdout)));
            if (contrast.IsTrusted)
            {
                return new(lift, Interval.Around(lift, contrast.Radius(look, together: 1))) { Look = look };
            }
        }

        return new(chosen.Mean - held.Mean, new(chosen.Bounds.Low - held.Bounds.High, chosen.Bounds.High - held.Bounds.Low));
    }

    /// <summary>How far the units that have yet to report could still move the realised reward, down and up.</summary>
    public Interval SwingOfRealised => Swing(followed.Chosen, Realised.Mean);

    /// <summary>The most by which they could raise the lift over the holdout.</summary>
    public double SwingOfLift(int holdout) =>
        Swing(followed.BesideHoldout, Realised.Mean).High
        - Swing(followed.Holdout, followed.Holdout.Mean(Period.After, holdout)).Low;

    private static Scatter OfAllUnits(Evidence group) =>
        Enumerable
            .Range(0, group.Arms)
            .Select(arm => Scatter.Of(group.Rewards(Period.After, arm)))
            .Aggregate((all, arm) => all.With(arm));

    // With a window, a unit settles whether it reports or not, so those that are open are like the rest.
    private Interval Swing(Evidence group, double? mean)
    {
        if (design.OutcomeWindow is not null || mean is null)
        {
            return Interval.Point(0);
        }

        var pending = (double)group.TotalInFlight / Math.Max(1, group.TotalInFlight + group.TotalSettled);
        return new(pending * (design.RewardAfter.Range.Low - mean.Value), pending * (design.RewardAfter.Range.High - mean.Value));
    }

    /// <param name="together">How many intervals share the error rate.</param>
    private Lift Earned(Evidence evidence, IReadOnlyList<double> shares, int together)
    {
        if (design.IsPerSegment)
        {
            var (all, range) = (OfAllUnits(evidence), design.RewardAfter.Range);
            var bounds = all.Events < Scatter.FewestEvents ? range : all.Bounds(Margin.Of(look, all.Count, together));
            return new(all.Count > 0 ? all.Mean : null, new(range.Clamp(bounds.Low), range.Clamp(bounds.High)));
        }

        int[] arms = [.. Enumerable.Range(0, evidence.Arms).Where(arm => shares[arm] > 0)];
        var isSeen = arms.Where(arm => evidence.Settled(arm) > 0).Sum(arm => shares[arm]) > 0.99;
        double? mean = isSeen ? evidence.MeanAfter(shares) : null;
        if (design.Portfolio is not { } portfolio)
        {
            return new(
                mean,
                ArmBounds.Around(
                    evidence.Rewards(Period.After, arms[0]),
                    design.RewardAfter.RangeOf(arms[0]),
                    Measures,
                    together,
                    look
                )
            );
        }

        Interval BoundsOf(int arm, int input) =>
            ArmBounds.OfInput(evidence, arm, input, Measures, together * arms.Length * portfolio.MetricInputs, look);
        Interval Mixed(int input) =>
            new(
                arms.Sum(arm => shares[arm] * BoundsOf(arm, input).Low),
                arms.Sum(arm => shares[arm] * BoundsOf(arm, input).High)
            );
        return new(mean, portfolio.Enclose(Enumerable.Range(0, portfolio.Inputs).Select(Mixed)));
    }

    private Evidence Counted(Evidence seen)
    {
        if (!countsSilence || !Silence.CountsAtDefaults(design, seen))
        {
            return seen;
        }

        var filled = new Evidence(design);
        filled.CopyFrom(seen);
        Silence.SettleAtDefaults(design, seen, filled);
        return filled;
    }
}
