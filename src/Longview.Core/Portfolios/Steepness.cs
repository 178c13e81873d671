namespace Longview.Core.Portfolios;

/// <summary>The longest gradient on the unit box. A concave function is steepest on the boundary, where most probes lie.</summary>
internal static class Steepness
{
    /// <summary>sqrt(x) has no Lipschitz constant, so such a formula is measured this far inside the box.</summary>
    private const double InsetForInfiniteSlope = 0.01;

    public static double Of(ScaledFunction function) =>
        Steepest(function, inset: 0) ?? Steepest(function, InsetForInfiniteSlope) ?? 0;

    private static double? Steepest(ScaledFunction function, double inset)
    {
        var gradient = new double[function.Inputs.Length];
        var steepest = 0.0;
        for (int number = 0, count = Probes.Count(function, most: 4096); number < count; number++)
        {
            var point = Array.ConvertAll(Probes.Point(number, gradient.Length), value => Math.Clamp(value, inset, 1 - inset));
            if (function.TryDifferentiate(point, gradient, out _))
            {
                steepest = Math.Max(steepest, Math.Sqrt(gradient.Aggregate(0.0, (sum, slope) => sum + (slope * slope))));
            }
            else if (inset == 0)
            {
                return null;
            }
        }

        return steepest;
    }
}
