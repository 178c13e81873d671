using Longview.Core.Numerics;

namespace Longview.Simulation.Scenarios;

/// <summary>Core's generator in the shape that MathNet samples from, so that a seed means the same on every runtime.</summary>
public sealed class SeededRandom(ulong seed) : Random(0)
{
    private readonly Draws _draws = new(seed, DrawPurpose.Simulation);
    private long _counter;

    public override double NextDouble() => _draws.Fraction(_counter++);

    public override int Next(int maxValue) => _draws.Index(_counter++, maxValue);

    protected override double Sample() => NextDouble();
}
