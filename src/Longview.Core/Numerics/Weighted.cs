namespace Longview.Core.Numerics;

/// <summary>The client compiles this file too.</summary>
internal static class Weighted
{
    /// <summary>The index on whose weight a fraction falls. If rounding leaves the weights short of 1, the last one takes the rest.</summary>
    public static int Pick(ReadOnlySpan<double> weights, double fraction)
    {
        var chosen = 0;
        for (var i = 0; i < weights.Length && fraction >= 0; i++)
        {
            chosen = weights[i] > 0 ? i : chosen;
            fraction -= weights[i];
        }

        return chosen;
    }
}
