namespace Longview.Core.Comparisons;

/// <summary>How far the level over all of one arm's time lies above the level in the time that another arm ran.</summary>
/// <remarks>Its constant is part of version 3 of every policy.</remarks>
internal readonly record struct LevelShift(double Size, double Variance)
{
    /// <summary>In standard errors. A smaller shift would only add noise.</summary>
    private const double LeastSize = 3;

    /// <summary>Nothing, unless the yardstick's own outcomes show a shift beyond chance.</summary>
    public static LevelShift Find(Stretches stretches, int quantity, int yardstick, int arm)
    {
        var (whole, units) = (default(Cell), 0.0);
        for (var stretch = 0; stretch < stretches.Count; stretch++)
        {
            var cell = stretches[stretch, yardstick, quantity];
            whole = new(whole.Count + cell.Count, whole.Sum + cell.Sum, whole.Squares + cell.Squares);
            units += cell.Count > 0 ? stretches.Settled(stretch, arm) : 0;
        }

        if (units == 0)
        {
            return default;
        }

        var (size, squaredWeights) = (0.0, 0.0);
        for (var stretch = 0; stretch < stretches.Count; stretch++)
        {
            if (stretches[stretch, yardstick, quantity] is { Count: > 0 } cell)
            {
                var weight = (1 / whole.Count) - (stretches.Settled(stretch, arm) / units / cell.Count);
                size += weight * cell.Sum;
                squaredWeights += weight * weight * cell.Count;
            }
        }

        var mean = whole.Sum / whole.Count;
        var variance = squaredWeights * ((whole.Squares / whole.Count) - (mean * mean));
        return variance > 0 && size * size > LeastSize * LeastSize * variance ? new(size, variance) : default;
    }
}
