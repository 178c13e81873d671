namespace Longview.Core.Numerics;

/// <summary>
/// Functions that give the same bits on every machine, which <see cref="Math.Log(double)"/> and its kin do not.
/// Stored logs depend on those bits: never change a result, even to make it more accurate.
/// </summary>
public static class PortableMath
{
    // ln 2 in two parts. The first ends in zero bits, so its product with an exponent is exact.
    private const double Ln2High = 0.693145751953125;
    private const double Ln2Low = 1.4286068203094173e-06;
    private const double Sqrt2 = 1.4142135623730951;

    private static ReadOnlySpan<double> OddReciprocals =>
        [1.0 / 23, 1.0 / 21, 1.0 / 19, 1.0 / 17, 1.0 / 15, 1.0 / 13, 1.0 / 11, 1.0 / 9, 1.0 / 7, 1.0 / 5, 1.0 / 3];

    public static double Log(double x)
    {
        if (x <= 0 || !double.IsFinite(x))
        {
            return x == 0 ? double.NegativeInfinity
                : x > 0 ? x
                : double.NaN;
        }

        var exponent = Math.ILogB(x);
        var mantissa = Math.ScaleB(x, -exponent);
        if (mantissa > Sqrt2)
        {
            mantissa /= 2;
            exponent++;
        }

        // log m = 2 (s + s^3/3 + s^5/5 + ...), with |s| < 0.172.
        var s = (mantissa - 1) / (mantissa + 1);
        var tail = 0.0;
        foreach (var reciprocal in OddReciprocals)
        {
            tail = (tail + reciprocal) * (s * s);
        }

        return (exponent * Ln2High) + ((2 * s) + ((2 * s * tail) + (exponent * Ln2Low)));
    }

    public static double Exp(double x)
    {
        if (double.IsNaN(x) || Math.Abs(x) > 750)
        {
            return x > 0 ? double.PositiveInfinity
                : x < 0 ? 0
                : x;
        }

        var doublings = Math.Round(x / (Ln2High + Ln2Low));
        var rest = x - (doublings * Ln2High) - (doublings * Ln2Low);
        var series = 1.0;
        for (var term = 14; term >= 1; term--)
        {
            series = 1 + (series * rest / term);
        }

        return Math.ScaleB(series, (int)doublings);
    }

    public static double CubeRoot(double x) => Pow(x, 1.0 / 3);

    public static double Pow(double x, double exponent)
    {
        if (exponent == 2)
        {
            return x * x;
        }

        if (!IsSmallInteger(exponent))
        {
            return Exp(exponent * Log(x));
        }

        var power = 1.0;
        for (var bits = (int)Math.Abs(exponent); bits > 0; bits >>= 1, x *= x)
        {
            power *= (bits & 1) == 1 ? x : 1;
        }

        return exponent < 0 ? 1 / power : power;
    }

    /// <summary>The exponents for which <see cref="Pow"/> takes a negative base.</summary>
    internal static bool IsSmallInteger(double exponent) => double.IsInteger(exponent) && Math.Abs(exponent) <= 1024;
}
