using Longview.Core.Comparisons;
using Longview.Core.Numerics;
using Longview.Core.Portfolios;

namespace Longview.Core.Estimates;

/// <summary>A portfolio's reward is of a mean outcome, so two arms are compared by theirs over their shared time.</summary>
internal static class PortfolioLift
{
    /// <summary>Null if the arms share no stretch.</summary>
    /// <param name="own">The arm's mean outcome, of which only the attributes are read. Likewise <paramref name="other"/>.</param>
    /// <param name="radiusOf">How far either arm's mean of an input may be out.</param>
    public static (double Mean, Interval Bounds)? Of(
        Stretches stretches,
        PortfolioReward reward,
        double[] own,
        double[] other,
        int arm,
        int rival,
        Range part,
        Func<int, double> radiusOf
    )
    {
        if (Overlap.Of(stretches, arm, rival, Quantity.RewardBefore, part).Weight == 0)
        {
            return null;
        }

        var (ownBox, otherBox) = (Array.ConvertAll(own, Interval.Point), Array.ConvertAll(other, Interval.Point));
        var (ownMeans, otherMeans) = ((double[])[.. own], (double[])[.. other]);
        for (var input = 0; input < reward.MetricInputs; input++)
        {
            var overlap = Overlap.Of(stretches, arm, rival, Quantity.OfInput(input), part);
            var radius = radiusOf(input);
            (ownMeans[input], otherMeans[input]) = (overlap.ArmMean, overlap.RivalMean);
            ownBox[input] = new(overlap.ArmMean - radius, overlap.ArmMean + radius);
            otherBox[input] = new(overlap.RivalMean - radius, overlap.RivalMean + radius);
        }

        var (ownBounds, otherBounds) = (reward.Enclose(ownBox), reward.Enclose(otherBox));
        var bounds = new Interval(ownBounds.Low - otherBounds.High, ownBounds.High - otherBounds.Low);
        return (reward.ValueAt(ownMeans) - reward.ValueAt(otherMeans), bounds);
    }
}
