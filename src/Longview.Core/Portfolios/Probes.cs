using Longview.Core.Numerics;

namespace Longview.Core.Portfolios;

/// <summary>Points of the unit box at which to examine a formula: the same ones on every machine.</summary>
internal static class Probes
{
    private static readonly Draws Draws = new(0, DrawPurpose.FormulaProbe);

    /// <summary>Every corner first, if there are few; then random points, of which many lie on faces, edges and corners.</summary>
    public static double[] Point(int number, int dimensions)
    {
        var point = new double[dimensions];
        for (var i = 0; i < dimensions; i++)
        {
            var draw = Draws.Fraction(((long)number * dimensions) + i);
            point[i] =
                dimensions <= 10 && number < 1 << dimensions
                    ? (number >> i) & 1
                    : (number % 3) switch
                    {
                        0 => draw,
                        1 => Math.Clamp((2 * draw) - 0.5, 0, 1),
                        _ => Math.Round(draw),
                    };
        }

        return point;
    }

    /// <summary>Up to <paramref name="most"/>, and fewer for a long formula, so that any definition is quick to read.</summary>
    public static int Count(ScaledFunction function, int most) => Math.Clamp(most * 32 / function.Cost, most / 16, most);
}
