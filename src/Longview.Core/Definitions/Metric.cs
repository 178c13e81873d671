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
public sealed record Metric(string Name, Interval Bounds, double? Default, Combine Combine);
