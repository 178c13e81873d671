using Longview.Core.Numerics;
using MathNet.Numerics.Distributions;

namespace Longview.Simulation.Scenarios;

/// <summary>Core's generator in the shape that MathNet samples from, so that a seed means the same on every runtime.</summary>
public sealed class SeededRandom(ulong seed) : Random(0)
{
    private readonly Draws _draws = new(seed, DrawPurpose.Simulation);
    private long _counter;

    public override double NextDouble() => _draws.Fraction(_counter++);

    public override int Next(int maxValue) => _draws.Index(_counter++, maxValue);

    public double NextBeta(double alpha, double beta) => Beta.Sample(this, alpha, beta);

    protected override double Sample() => NextDouble();
}
