namespace Longview.Core.Numerics;

/// <summary>A mean, with what a <see cref="ConfidenceSequence"/> needs to bound it.</summary>
public struct RunningMean
{
    private double _sum;

    public RunningMean(double firstGuess) => Mean = firstGuess;

    public long Count { get; private set; }

    /// <summary>The first guess while <see cref="Count"/> is 0.</summary>
    public double Mean { get; private set; }

    /// <summary>The sum of each value's squared distance from the mean of those before it.</summary>
    public double Surprise { get; private set; }

    public void Add(double value)
    {
        Surprise += (value - Mean) * (value - Mean);
        _sum += value;
        Mean = _sum / ++Count;
    }
}
