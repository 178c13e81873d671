using Longview.Core.Comparisons;
using Longview.Core.Definitions;
using Longview.Core.Numerics;

namespace Longview.Simulation.Planning;

/// <summary>The least lift that the verdict proves at the date in four runs of five, under an even split.</summary>
public static class SmallestLift
{
    private const double Power = 0.8;

    /// <summary>The units of the forecast whose windows can close before the date, if they come evenly.</summary>
    /// <param name="untilTheDate">Null if no date is set yet.</param>
    public static long UnitsThatSettle(Design design, TimeSpan? untilTheDate)
    {
        // To a hundredth, so that a plan does not change from one moment to the next.
        var open = Math.Round((design.TimeToSettle / untilTheDate).GetValueOrDefault(), 2);
        return (long)(design.UnitsBefore * Math.Clamp(1 - open, 0, 1));
    }

    /// <summary>For outcomes that are as noisy as their bounds allow.</summary>
    public static double AtWorst(Design design, long units)
    {
        var range = design.RewardAfter.Range;
        return For(design, units, range, range.Middle, range.Width * range.Width / 4);
    }

    /// <param name="range">Of the reward whose mean and variance these are.</param>
    public static double For(Design design, long units, Interval range, double mean, double variance)
    {
        var (each, rivals) = ((double)units / design.Arms.Count, design.Arms.Count - 1);
        if (each < 1 || range.Width == 0)
        {
            return design.RewardAfter.Range.Width;
        }

        // A higher rate is noisier too, so the lift and its noise are found by turns.
        double Room(double level) => Math.Max(0, (level - range.Low) * (range.High - level));
        var lift = 0.0;
        for (var turn = 0; turn < 20; turn++)
        {
            var growth = Room(mean) > 0 ? Math.Max(1, Room(mean + lift) / Room(mean)) : 1;
            var contrast = Contrast.Of(
                Typical(each, mean, variance, range),
                Typical(each, mean + lift, growth * variance, range)
            );
            var radius =
                design.Policy.MeasuresVariance && contrast.IsTrusted
                    ? contrast.Radius(Look.Final, rivals)
                    : ConfidenceSequence.MostError(contrast.Variance * contrast.Weight * contrast.Weight, range.Width, rivals)
                        / contrast.Weight;
            lift =
                (
                    lift
                    + Math.Min(
                        design.RewardAfter.Range.Width,
                        radius + (Gaussian.Exceeded(1 - Power) * Math.Sqrt(contrast.Variance))
                    )
                ) / 2;
        }

        return lift;
    }

    // The largest outcome is taken to be three times the typical one that is not at the floor, since bounds may be far too wide.
    private static Scatter Typical(double count, double mean, double variance, Interval range)
    {
        var height = Math.Max(mean - range.Low, 1e-12 * range.Width);
        return new(count, mean, variance, new(range.Low, range.Clamp(range.Low + (3 * (height + (variance / height))))));
    }
}
