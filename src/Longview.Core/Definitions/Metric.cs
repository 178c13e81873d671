using Longview.Core.Numerics;

namespace Longview.Core.Definitions;

/// <summary>How the values that one unit reports within its window become one.</summary>
public enum Combine
{
    Sum,
    Max,
    Last,
}

/// <summary>A number that is reported for each unit.</summary>
/// <param name="Default">The value of a unit that reports none.</param>
public sealed record Metric(string Name, Interval Bounds, double? Default, Combine Combine)
{
    /// <summary>The tracked event that reports it.</summary>
    internal string? Event { get; init; }

    /// <summary>Where the value is among the event's properties, with dots for depth. With none, it is 1.</summary>
    internal string? Property { get; init; }

    /// <summary>The property that names an order. Each value of it counts once for a unit.</summary>
    internal string? Once { get; init; }

    /// <summary>Conditions on the event's properties.</summary>
    internal Eligibility? Where { get; init; }

    /// <summary>What one of each currency is worth, by its code in any letter case.</summary>
    internal IReadOnlyDictionary<string, double>? Currencies { get; init; }

    internal Baseline? Baseline { get; init; }

    /// <summary>Whether a browser's public key may report it.</summary>
    internal bool IsOpenToBrowsers { get; init; }

    /// <summary>Whether a reported value says that something happened.</summary>
    internal static bool Tells(double value) => value != 0 && !double.IsNaN(value);

    /// <summary>One unit's values, in the order in which they happened, as one. NaN if there are none.</summary>
    internal double Combined(double[] values)
    {
        if (values.Length == 0)
        {
            return double.NaN;
        }

        return Combine switch
        {
            Combine.Max => values.Max(),
            Combine.Last => values[^1],

            // Sorted, because a floating-point sum would otherwise depend on the order of arrival.
            _ => Math.Clamp(values.Order().Aggregate((sum, value) => sum + value), double.MinValue, double.MaxValue),
        };
    }
}
