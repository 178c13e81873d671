namespace Longview.Simulation.Reports;

/// <summary>Maps values on to a length of a chart, and finds round values to mark.</summary>
public sealed class Axis
{
    private readonly double _low;
    private readonly double _high;
    private readonly double _from;
    private readonly double _to;
    private readonly bool _isLogarithmic;

    private Axis(double low, double high, double from, double to, bool isLogarithmic, IEnumerable<double> ticks) =>
        (_low, _high, _from, _to, _isLogarithmic, Ticks) = (low, high, from, to, isLogarithmic, [.. ticks]);

    public IReadOnlyList<double> Ticks { get; }

    public double this[double value] =>
        _from + ((_to - _from) * Math.Clamp(((_isLogarithmic ? Math.Log10(value) : value) - _low) / (_high - _low), 0, 1));

    /// <summary>Widened to round values at both ends.</summary>
    public static Axis Linear(double low, double high, double from, double to)
    {
        var span = Math.Max(high - low, 1e-9 * Math.Abs(high)) is > 0 and var some ? some : 1;
        var power = Math.Pow(10, Math.Floor(Math.Log10(span / 6)));
        var step = power * ((double[])[1, 2, 5, 10]).First(factor => span / (power * factor) <= 6.001);
        var first = Math.Floor((low / step) + 1e-9);
        var steps = Math.Max(1, (int)(Math.Ceiling((high / step) - 1e-9) - first));
        return new(
            first * step,
            (first + steps) * step,
            from,
            to,
            isLogarithmic: false,
            Enumerable.Range(0, steps + 1).Select(i => (first + i) * step)
        );
    }

    /// <summary>For positive values.</summary>
    public static Axis Logarithmic(double low, double high, double from, double to)
    {
        var (first, last) = (Math.Log10(low) - 0.05, Math.Log10(high) + 0.05);
        double[] factors =
            last - first > 3 ? [1]
            : last - first > 0.8 ? [1, 2, 5]
            : [1, 1.5, 2, 3, 5, 7];
        var ticks = Enumerable
            .Range((int)Math.Floor(first), (int)(last - first) + 2)
            .SelectMany(power => factors.Select(factor => factor * Math.Pow(10, power)));
        return new(
            first,
            last,
            from,
            to,
            isLogarithmic: true,
            ticks.Where(tick => Math.Log10(tick) >= first && Math.Log10(tick) <= last)
        );
    }
}
