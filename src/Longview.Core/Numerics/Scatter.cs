namespace Longview.Core.Numerics;

/// <summary>How some outcomes of one arm are spread: all that an interval by measured variance needs of them.</summary>
/// <param name="Seen">From the least to the greatest outcome of that arm.</param>
internal readonly record struct Scatter(double Count, double Mean, double Variance, Interval Seen)
{
    /// <summary>With fewer <see cref="Events"/> a normal approximation is not trusted, and the bounds decide the width.</summary>
    public const double FewestEvents = 10;

    /// <summary>From the mean to the farthest outcome.</summary>
    public double Reach => Math.Max(Seen.High - Mean, Mean - Seen.Low);

    /// <summary>From the mean to the nearer extreme, at which outcomes such as "did not buy" pile up.</summary>
    public double Height => Math.Max(0, Math.Min(Seen.High - Mean, Mean - Seen.Low));

    /// <summary>For a yes or a no, the count of the rarer one. For amounts it is lower, the more a few large ones hold of the sum.</summary>
    public double Events => Height > 0 && Variance > 0 ? Count * Height * Height / (Variance + (Height * Height)) : 0;

    public static Scatter Of(in RunningMean values) =>
        values.Count == 0
            ? default
            : new(values.Count, values.Mean, values.Squares / values.Count, new(values.Least, values.Most));

    /// <summary>Of the outcomes of both together.</summary>
    public Scatter With(Scatter other)
    {
        if (Count == 0 || other.Count == 0)
        {
            return Count == 0 ? other : this;
        }

        var (share, gap) = (other.Count / (Count + other.Count), other.Mean - Mean);
        return new(
            Count + other.Count,
            Mean + (share * gap),
            ((1 - share) * Variance) + (share * other.Variance) + (share * (1 - share) * gap * gap),
            Seen.Hull(other.Seen)
        );
    }

    /// <summary>
    /// Bounds on the true mean. As in Wilson's interval, the variance is taken to grow with the mean's distance from the nearer
    /// extreme, so they reach further toward the long tail.
    /// </summary>
    /// <param name="margin">In standard errors.</param>
    public Interval Bounds(double margin)
    {
        var skew = margin * margin * Variance / Count / Height;
        var radius = Math.Sqrt((skew * Height) + (skew * skew / 4));
        var centre = Mean + (Mean < Seen.Middle ? skew / 2 : -skew / 2);
        return new(centre - radius, centre + radius);
    }
}
