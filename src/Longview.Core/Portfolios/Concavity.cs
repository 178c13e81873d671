namespace Longview.Core.Portfolios;

/// <summary>
/// Looks along many chords of the box for a dip. This is a search and no proof: a dip that is confined to a tiny part of
/// the box can be missed. A refusal is never wrong, since it comes with the points.
/// </summary>
internal static class Concavity
{
    private const int Steps = 32;
    private const int Zooms = 2;

    /// <summary>Two points at whose midpoint the function lies below the chord; null if none is found.</summary>
    public static (double[] From, double[] To)? FindCounterexample(ScaledFunction function)
    {
        var dimensions = function.Inputs.Length;
        var chords = Probes.Count(function, most: dimensions == 1 ? 64 : 1024);
        var tolerance =
            1e-12 + (1e-7 * Enumerable.Range(0, 64).Max(number => Math.Abs(function.ValueAt(Probes.Point(number, dimensions)))));
        return Enumerable
            .Range(0, chords)
            .Select(chord =>
                Search(
                    function,
                    Probes.Point(chord, dimensions),
                    Probes.Point(chord % 2 == 0 ? chord + 1 : chords + chord, dimensions),
                    tolerance,
                    Zooms
                )
            )
            .FirstOrDefault(dip => dip is not null);
    }

    private static (double[] From, double[] To)? Search(
        ScaledFunction function,
        double[] from,
        double[] to,
        double tolerance,
        int zooms
    )
    {
        var (values, point) = (new double[Steps + 1], new double[from.Length]);
        for (var step = 0; step <= Steps; step++)
        {
            values[step] = function.ValueAt(Along(from, to, step, point));
        }

        double Dip(int step, int reach = 1) => ((values[step - reach] + values[step + reach]) / 2) - values[step];
        double[] At(int step) => Along(from, to, step, new double[from.Length]);

        // The widest spans come first: they show a slight curve, and make the plainest example.
        for (var reach = Steps / 2; reach >= 1; reach /= 2)
        {
            for (var step = reach; step + reach <= Steps; step += reach)
            {
                if (Dip(step, reach) > tolerance)
                {
                    return (At(step - reach), At(step + reach));
                }
            }
        }

        // A strong curve can hide a kink at this spacing, but not closer up.
        var suspect = Enumerable.Range(2, Steps - 3).MaxBy(step => (2 * Dip(step)) - Dip(step - 1) - Dip(step + 1));
        return zooms == 0 ? null : Search(function, At(suspect - 2), At(suspect + 2), tolerance, zooms - 1);
    }

    private static double[] Along(double[] from, double[] to, int step, double[] point)
    {
        for (var i = 0; i < point.Length; i++)
        {
            point[i] = from[i] + ((to[i] - from[i]) * step / Steps);
        }

        return point;
    }
}
