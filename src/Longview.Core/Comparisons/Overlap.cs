using Longview.Core.Numerics;

namespace Longview.Core.Comparisons;

/// <summary>
/// Two arms over the stretches in which both have outcomes. A stretch weighs n * m / (n + m), for n and m outcomes, and it
/// weighs the same in both means. So whatever moves the two arms together drops out of their difference.
/// </summary>
internal struct Overlap
{
    private double _armSum;
    private double _rivalSum;

    /// <summary>The sum of the stretches' weights. It is half of the units that each arm has, if they have as many.</summary>
    public double Weight { get; private set; }

    /// <summary>An estimate of the variance of <see cref="Weight"/> times the difference, which errs on the high side.</summary>
    public double Surprise { get; private set; }

    public readonly double ArmMean => _armSum / Weight;

    public readonly double RivalMean => _rivalSum / Weight;

    /// <summary>The arm less the rival; NaN if they share no stretch.</summary>
    public readonly double Difference => ArmMean - RivalMean;

    public static Overlap Of(Stretches stretches, int arm, int rival, int quantity) =>
        Of(stretches, arm, rival, quantity, 0..stretches.Count);

    public static Overlap Of(Stretches stretches, int arm, int rival, int quantity, Range part)
    {
        var (first, end) = (part.Start.Value, part.End.Value);
        var overlap = default(Overlap);
        for (var stretch = first; stretch < end; stretch++)
        {
            var (own, other) = (stretches[stretch, arm, quantity], stretches[stretch, rival, quantity]);
            if (own.Count > 0 && other.Count > 0)
            {
                var weight = own.Count * other.Count / (own.Count + other.Count);
                overlap.Weight += weight;
                overlap._armSum += weight * own.Sum / own.Count;
                overlap._rivalSum += weight * other.Sum / other.Count;
            }
        }

        for (var stretch = first; stretch < end; stretch++)
        {
            var (own, other) = (stretches[stretch, arm, quantity], stretches[stretch, rival, quantity]);
            if (own.Count > 0 && other.Count > 0)
            {
                overlap.Surprise += Scatter(own, other, overlap.ArmMean) + Scatter(other, own, overlap.RivalMean);
            }
        }

        return overlap;
    }

    /// <summary>Bounds on the true difference that may be watched, as a <see cref="ConfidenceSequence"/>'s may.</summary>
    /// <param name="width">Of the range in which one arm's values lie.</param>
    /// <param name="together">How many intervals share the error rate.</param>
    public readonly Interval Bounds(double width, int together = 1)
    {
        if (Weight == 0)
        {
            return new(double.NegativeInfinity, double.PositiveInfinity);
        }

        var radius = width == 0 ? 0 : ConfidenceSequence.MostError(Surprise, width, together) / Weight;
        return new(Difference - radius, Difference + radius);
    }

    // Distances are taken from the arm's mean over all the stretches, since a stretch's own mean would hide a small cell's noise.
    private static double Scatter(Cell own, Cell other, double mean)
    {
        var weightOfOne = other.Count / (own.Count + other.Count);
        var squares = own.Squares - (2 * mean * own.Sum) + (own.Count * mean * mean);
        return weightOfOne * weightOfOne * Math.Max(0, squares);
    }
}
