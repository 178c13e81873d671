namespace Longview.Core.Portfolios;

/// <summary>
/// Maximises a concave function plus a linear one over the unit box. It cuts the search region by supergradients alone,
/// so kinks do not trouble it: bisection in one dimension, and the ellipsoid method with deep cuts in more.
/// </summary>
internal static class BoxMaximiser
{
    private const int Bisections = 14;

    /// <summary>The gap in value at which to stop, as a share of the first bound on it.</summary>
    private const double Tolerance = 1e-5;

    /// <summary>Reads and writes only the function's own inputs of the two spans.</summary>
    public static void Maximise(ScaledFunction function, ReadOnlySpan<double> linear, Span<double> maximiser)
    {
        var inputs = function.Inputs;
        Span<double> own = stackalloc double[inputs.Length];
        Span<double> best = stackalloc double[inputs.Length];
        for (var i = 0; i < inputs.Length; i++)
        {
            own[i] = linear[inputs[i]];
        }

        if (inputs.Length == 1)
        {
            best[0] = Bisect(function, own[0]);
        }
        else
        {
            CutEllipsoids(function, own, best);
        }

        for (var i = 0; i < inputs.Length; i++)
        {
            maximiser[inputs[i]] = best[i];
        }
    }

    private static double Bisect(ScaledFunction function, double linear)
    {
        var (low, high, slope) = (0.0, 1.0, 0.0);
        for (var step = 0; step < Bisections && low < high; step++)
        {
            var middle = (low + high) / 2;
            function.Differentiate(new(in middle), new(ref slope));
            (low, high) = (slope + linear >= 0 ? middle : low, slope + linear <= 0 ? middle : high);
        }

        return low == 0 ? 0
            : high == 1 ? 1
            : (low + high) / 2;
    }

    // The ellipsoid is { centre + axes * u : |u| <= 1 }. Keeping its axes, and not their square, keeps rounding in check.
    private static void CutEllipsoids(ScaledFunction function, ReadOnlySpan<double> linear, Span<double> best)
    {
        var n = linear.Length;
        Span<double> centre = stackalloc double[n];
        Span<double> ascent = stackalloc double[n];
        Span<double> direction = stackalloc double[n];
        Span<double> axes = stackalloc double[n * n];
        centre.Fill(0.5);
        for (var i = 0; i < n; i++)
        {
            axes[(i * n) + i] = Math.Sqrt(n) / 2;
        }

        var (bestValue, ceiling, goal) = (double.NegativeInfinity, double.PositiveInfinity, 0.0);
        for (var cuts = 0; cuts < 40 * n * (n + 1); cuts++)
        {
            var depth = StepBackIntoBox(centre, ascent);
            var value = double.NaN;
            if (depth == 0)
            {
                value = function.Differentiate(centre, ascent);
                for (var i = 0; i < n; i++)
                {
                    value += linear[i] * centre[i];
                    ascent[i] += linear[i];
                }

                if (value > bestValue)
                {
                    bestValue = value;
                    centre.CopyTo(best);
                }

                depth = bestValue - value;
            }

            // How far the cutting plane rises across the ellipsoid.
            var rise = Project(axes, ascent, direction);
            goal = cuts == 0 ? Tolerance * rise : goal;
            ceiling = value + rise < ceiling ? value + rise : ceiling;
            if (!(depth < rise) || ceiling - bestValue <= goal)
            {
                return;
            }

            Shrink(centre, axes, direction, rise, depth / rise);
        }
    }

    /// <summary>How far the centre lies outside the box, with the way back in; 0 if it is inside.</summary>
    private static double StepBackIntoBox(ReadOnlySpan<double> centre, Span<double> way)
    {
        for (var i = 0; i < centre.Length; i++)
        {
            if (centre[i] is < 0 or > 1)
            {
                way.Clear();
                way[i] = centre[i] < 0 ? 1 : -1;
                return centre[i] < 0 ? -centre[i] : centre[i] - 1;
            }
        }

        return 0;
    }

    private static double Project(ReadOnlySpan<double> axes, ReadOnlySpan<double> ascent, Span<double> direction)
    {
        var (n, squares) = (ascent.Length, 0.0);
        for (var j = 0; j < n; j++)
        {
            var sum = 0.0;
            for (var i = 0; i < n; i++)
            {
                sum += axes[(i * n) + j] * ascent[i];
            }

            direction[j] = sum;
            squares += sum * sum;
        }

        return Math.Sqrt(squares);
    }

    private static void Shrink(
        Span<double> centre,
        Span<double> axes,
        ReadOnlySpan<double> direction,
        double length,
        double depth
    )
    {
        var n = centre.Length;
        var across = n * Math.Sqrt((1 - (depth * depth)) / ((n * n) - 1));
        var along = n * (1 - depth) / (n + 1);
        var (advance, squeeze) = ((1 + (n * depth)) / (n + 1) / length, (along - across) / (length * length));
        for (var i = 0; i < n; i++)
        {
            var row = axes.Slice(i * n, n);
            var reach = 0.0;
            for (var j = 0; j < n; j++)
            {
                reach += row[j] * direction[j];
            }

            centre[i] += advance * reach;
            for (var j = 0; j < n; j++)
            {
                row[j] = (across * row[j]) + (squeeze * reach * direction[j]);
            }
        }
    }
}
