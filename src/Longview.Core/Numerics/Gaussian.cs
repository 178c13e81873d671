namespace Longview.Core.Numerics;

/// <summary>The standard normal distribution, to the same bits on every machine. Density and chance are read from tables.</summary>
internal static class Gaussian
{
    private const int Reach = 8;
    private const int StepsPerUnit = 64;
    private const double RootOfTwoPi = 2.5066282746310002;

    private static readonly double[] Densities = Tabulate(ExactDensity);
    private static readonly double[] Tails = Tabulate(ExactTail);

    public static double Density(double z) => Read(Densities, Math.Abs(z));

    /// <summary>The chance of a value below z.</summary>
    public static double Below(double z) => z < 0 ? Read(Tails, -z) : 1 - Read(Tails, z);

    /// <summary>The z that is exceeded with this chance, which is at most a half.</summary>
    public static double Exceeded(double chance)
    {
        var (low, high) = (0.0, (double)Reach);
        for (var step = 0; step < 30; step++)
        {
            var middle = (low + high) / 2;
            (low, high) = Below(-middle) > chance ? (middle, high) : (low, middle);
        }

        return high;
    }

    /// <summary>By Marsaglia's polar method. It moves <paramref name="counter"/> past the draws that it used.</summary>
    public static double Draw(Draws draws, ref long counter)
    {
        while (true)
        {
            var (x, y) = ((2 * draws.Fraction(counter++)) - 1, (2 * draws.Fraction(counter++)) - 1);
            if ((x * x) + (y * y) is > 0 and < 1 and var square)
            {
                return x * Math.Sqrt(-2 * PortableMath.Log(square) / square);
            }
        }
    }

    private static double Read(double[] table, double z)
    {
        if (!(z < Reach))
        {
            return 0;
        }

        var place = z * StepsPerUnit;
        var index = (int)place;
        return table[index] + ((table[index + 1] - table[index]) * (place - index));
    }

    private static double[] Tabulate(Func<double, double> function) =>
        [.. Enumerable.Range(0, (Reach * StepsPerUnit) + 1).Select(step => function((double)step / StepsPerUnit))];

    private static double ExactDensity(double z) => PortableMath.Exp(-z * z / 2) / RootOfTwoPi;

    // The chance between 0 and z is the density times z + z^3/3 + z^5/(3 * 5) + ...
    private static double ExactTail(double z)
    {
        var (sum, term) = (0.0, z);
        for (var odd = 3; odd < 400; odd += 2)
        {
            sum += term;
            term *= z * z / odd;
        }

        return Math.Max(0, 0.5 - (ExactDensity(z) * sum));
    }
}
