using System.Runtime.CompilerServices;

namespace Longview.Core.Numerics;

/// <summary>A mean, with what a <see cref="ConfidenceSequence"/> needs to bound it.</summary>
public struct RunningMean
{
    private double _sum;

    public RunningMean(double firstGuess) => (Mean, Least, Most) = (firstGuess, double.PositiveInfinity, double.NegativeInfinity);

    internal RunningMean(double sum, long count, double mean, double surprise, double squares, Interval seen) =>
        (_sum, Count, Mean, Surprise, Squares, Least, Most) = (sum, count, mean, surprise, squares, seen.Low, seen.High);

    public long Count { get; private set; }

    /// <summary>The first guess while <see cref="Count"/> is 0.</summary>
    public double Mean { get; private set; }

    /// <summary>The sum of each value's squared distance from the mean of those before it.</summary>
    public double Surprise { get; private set; }

    /// <summary>The sum of squared distances from the mean.</summary>
    public double Squares { get; private set; }

    public double Least { get; private set; }

    public double Most { get; private set; }

    internal readonly double Sum => _sum;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(double value)
    {
        var miss = value - Mean;
        _sum += value;
        Mean = _sum / ++Count;
        Surprise += miss * miss;
        Squares += Math.Abs(miss * (value - Mean));
        (Least, Most) = (value < Least ? value : Least, value > Most ? value : Most);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal void Add(double value, long times)
    {
        Add(value);
        if (times != 1)
        {
            Repeat(value, times - 1);
        }
    }

    private void Repeat(double value, long more)
    {
        var miss = value - Mean;
        _sum += value * more;
        Count += more;
        Mean = _sum / Count;
        var scatter = Math.Abs(more * miss * (value - Mean));
        Surprise += scatter + (miss * miss);
        Squares += scatter;
    }
}
