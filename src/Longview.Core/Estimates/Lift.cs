using Longview.Core.Numerics;

namespace Longview.Core.Estimates;

/// <summary>One arm's reward less another's, over the time in which both had traffic.</summary>
/// <param name="Mean">Null if there has been no such time.</param>
/// <param name="Bounds">They hold under drift. Unless they come from the final look, they may be watched.</param>
internal readonly record struct Lift(double? Mean, Interval Bounds)
{
    /// <summary>From the measured variance. Infinite while there is too little to measure it by.</summary>
    public double StandardError { get; init; } = double.PositiveInfinity;

    public Look Look { get; init; }
}
