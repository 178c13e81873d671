using Longview.Core.Numerics;
using Longview.Core.Policies;

namespace Longview.Core.Estimates;

/// <summary>A lift over all segments, where each has a split of traffic of its own. A plain one would mistake the mix of segments for the arm.</summary>
internal static class StratifiedLift
{
    /// <param name="armOf">The arm that is compared with the rival in each segment.</param>
    /// <param name="together">How many such lifts share the error rate.</param>
    public static Lift Of(Evidence whole, Period period, Func<int, int> armOf, int rival, double together, Look look)
    {
        var (mean, variance, units, isMeasured) = (0.0, 0.0, 0.0, false);
        var (shares, possible) = (whole.SegmentShares(), Interval.Point(0));
        foreach (var (segment, part) in whole.Segments.Index().Where(part => armOf(part.Index) != rival))
        {
            var (arm, share) = (armOf(segment), shares[segment]);
            var lift = part.OverTime.Lift(period, arm, rival, look: look);
            var isTrusted = double.IsFinite(lift.StandardError);
            var (own, other) = (part.RangeOf(period, arm), part.RangeOf(period, rival));
            possible = new(possible.Low + (share * (own.Low - other.High)), possible.High + (share * (own.High - other.Low)));

            // A segment with too few events is taken to be as noisy as all of them together.
            var overlap = part.OverTime.Means(period, arm, rival)?.Units / 2 ?? 0.5;
            var noise = Math.Max(
                Scatter.Of(whole.Rewards(period, arm)).Variance,
                Scatter.Of(whole.Rewards(period, rival)).Variance
            );
            mean += share * lift.Mean.GetValueOrDefault();
            variance += share * share * (isTrusted ? lift.StandardError * lift.StandardError : noise / overlap);
            units += lift.Mean is null ? 0 : 2 * overlap;
            isMeasured |= double.IsFinite(whole.OverTime.Lift(period, arm, rival).StandardError);
            look = isTrusted ? lift.Look : look;
        }

        if (!isMeasured || units == 0)
        {
            return new(units == 0 ? null : mean, possible);
        }

        var radius = Margin.Of(look, units, together) * Math.Sqrt(variance);
        return new(mean, new(possible.Clamp(mean - radius), possible.Clamp(mean + radius)))
        {
            StandardError = Math.Sqrt(variance),
            Look = look,
        };
    }

    public static Lift OfMetric(Evidence whole, int metric, int arm, int rival, int together)
    {
        var (mean, variance, bounds, isKnown) = (0.0, 0.0, Interval.Point(0), true);
        foreach (var (part, share) in whole.Segments.Zip(whole.SegmentShares()))
        {
            var lift = part.OverTime.LiftOfMetric(metric, arm, rival, together * whole.Segments.Length);
            mean += share * lift.Mean.GetValueOrDefault();
            bounds = new(bounds.Low + (share * lift.Bounds.Low), bounds.High + (share * lift.Bounds.High));
            variance += share * share * lift.StandardError * lift.StandardError;
            isKnown &= lift.Mean is not null || part.TotalSettled == 0;
        }

        var units = Math.Min(whole.Settled(arm), whole.Settled(rival));
        if (!isKnown || units == 0)
        {
            return new(null, bounds);
        }

        return new(
            mean,
            double.IsFinite(variance)
                ? Interval.Around(mean, Margin.Of(Look.Running, units, together) * Math.Sqrt(variance))
                : bounds
        );
    }
}
