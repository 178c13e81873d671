using Longview.Core.Estimates;
using Longview.Core.Numerics;
using Longview.Core.Policies;

namespace Longview.Core.Verdicts;

/// <summary>Whether an arm does otherwise in one segment than in the rest. All segments and arms share the error rate.</summary>
internal static class SegmentDifferences
{
    /// <summary>The first arm whose lift after the date is proved to differ, if any.</summary>
    /// <remarks>A market where more people buy has larger lifts for that alone, so the lift must also differ as a share of the level.</remarks>
    public static int? Find(Proof proof, int segment)
    {
        var (whole, incumbent) = (proof.Evidence, proof.Evidence.Design.Incumbent);
        foreach (var arm in Enumerable.Range(0, whole.Arms).Where(arm => arm != incumbent))
        {
            var lifts = Array.ConvertAll(whole.Segments, part =>
                part.OverTime.Lift(Period.After, arm, incumbent, look: proof.Look)
            );
            var levels = Array.ConvertAll(whole.Segments, part => Level(part, arm, incumbent));
            var units = whole.Segments[segment].OverTime.Means(Period.After, arm, incumbent)?.Units ?? 1;
            var margin = Margin.Of(lifts[segment].Look, units, whole.Segments.Length * (whole.Arms - 1));
            if (Errors(lifts, segment, _ => 1) > margin && Errors(lifts, segment, each => levels[each]) > margin)
            {
                return arm;
            }
        }

        return null;
    }

    private static double Level(Evidence part, int arm, int incumbent) =>
        part.OverTime.Means(Period.After, arm, incumbent) is var (own, other, _)
            ? (own - part.RangeOf(Period.After, arm).Low + other - part.RangeOf(Period.After, incumbent).Low) / 2
            : 0;

    /// <summary>How many standard errors the segment's lift lies from that of the others. 0 if either cannot be measured.</summary>
    private static double Errors(Lift[] lifts, int segment, Func<int, double> scaleOf)
    {
        var measured = lifts
            .Index()
            .Where(lift => double.IsFinite(lift.Item.StandardError) && lift.Item.StandardError > 0 && scaleOf(lift.Index) > 0)
            .ToDictionary(
                lift => lift.Index,
                lift =>
                    (
                        Mean: lift.Item.Mean.GetValueOrDefault() / scaleOf(lift.Index),
                        Weight: Math.Pow(scaleOf(lift.Index) / lift.Item.StandardError, 2)
                    )
            );
        if (!measured.Remove(segment, out var own) || measured.Count == 0)
        {
            return 0;
        }

        var weight = measured.Values.Sum(other => other.Weight);
        var rest = measured.Values.Sum(other => other.Weight * other.Mean) / weight;
        return Math.Abs(own.Mean - rest) / Math.Sqrt((1 / own.Weight) + (1 / weight));
    }
}
