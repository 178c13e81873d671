using Longview.Core.Numerics;

namespace Longview.Core.Comparisons;

/// <summary>The noise in a difference of two arms' means, from their measured variances.</summary>
/// <param name="Weight">Half of the outcomes that each arm has, if they have as many.</param>
/// <param name="Variance">Of the difference.</param>
/// <param name="Step">How far one more outcome, as extreme as any so far, would skew the difference.</param>
/// <remarks>Its constants are part of version 3 of every policy.</remarks>
internal readonly record struct Contrast(double Weight, double Variance, double Step, double Events)
{
    private const double LeastWeight = 10;

    private const double FewestEvents = 5;

    /// <summary>Under an even split the two arms' skews cancel. This much of the guard against a long tail goes with them.</summary>
    private const double CancelledByEvenSplit = 0.75;

    /// <summary>Whether there are outcomes and events enough for a normal approximation.</summary>
    public bool IsTrusted => Weight >= LeastWeight && Events >= FewestEvents;

    /// <summary>For arms that ran side by side at a fixed split.</summary>
    public static Contrast Of(Scatter own, Scatter other)
    {
        if (own.Count == 0 || other.Count == 0)
        {
            return default;
        }

        var weight = own.Count * other.Count / (own.Count + other.Count);
        return Of(own, other, weight, (own.Variance / own.Count) + (other.Variance / other.Count));
    }

    /// <summary>For arms over their shared stretches.</summary>
    /// <param name="seen">The extremes of each arm, in the terms in which the stretches keep the quantity.</param>
    public static Contrast Of(
        Stretches stretches,
        int arm,
        int rival,
        int quantity,
        Range part,
        (Interval Arm, Interval Rival) seen
    )
    {
        var overlap = Overlap.Of(stretches, arm, rival, quantity, part);
        if (overlap.Weight == 0)
        {
            return default;
        }

        var own = SharedScatter(stretches, arm, rival, quantity, part, seen.Arm);
        var other = SharedScatter(stretches, rival, arm, quantity, part, seen.Rival);
        return Of(own, other, overlap.Weight, overlap.Surprise / overlap.Weight / overlap.Weight);
    }

    /// <summary>Like Wilson's interval, it adds a few imagined outcomes to the variance, which matter only while events are few.</summary>
    public double Radius(Look look, int together)
    {
        var margin = Margin.Of(look, 2 * Weight, together);
        return margin * Math.Sqrt(Variance + (margin * margin / 4 * Step * Step));
    }

    // An arm with few outcomes may only have missed its rare ones, so it is taken to be at least as noisy as the two together.
    private static Contrast Of(Scatter own, Scatter other, double weight, double variance)
    {
        var pooled = ((own.Count * own.Variance) + (other.Count * other.Variance)) / (own.Count + other.Count);
        var (fewer, more) = (Math.Min(own.Count, other.Count), Math.Max(own.Count, other.Count));
        var step = Math.Max(own.Reach, other.Reach) * ((1 / fewer) - (CancelledByEvenSplit / more));
        return new(weight, Math.Max(variance, pooled / weight), step, own.Events + other.Events);
    }

    private static Scatter SharedScatter(Stretches stretches, int arm, int rival, int quantity, Range part, Interval seen)
    {
        var (count, sum, squares) = (0.0, 0.0, 0.0);
        for (var stretch = part.Start.Value; stretch < part.End.Value; stretch++)
        {
            if (stretches.Settled(stretch, rival) > 0)
            {
                var cell = stretches[stretch, arm, quantity];
                count += cell.Count;
                sum += cell.Sum;
                squares += cell.Squares;
            }
        }

        var mean = sum / count;
        return new(count, mean, seen.Width > 0 ? Math.Max(0, (squares / count) - (mean * mean)) : 0, seen);
    }
}
