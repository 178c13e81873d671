using System.Runtime.CompilerServices;
using Longview.Core.Definitions;
using Longview.Core.Numerics;

namespace Longview.Simulation.Scenarios;

/// <summary>Where a scenario's outcomes come from.</summary>
public abstract class Population(Design design)
{
    public delegate double OutcomeFunction(ReadOnlySpan<double> outcome);

    private readonly Interval[] _bounds = [.. design.Metrics.Select(metric => metric.Bounds)];

    /// <summary>One unit's outcome as it would be reported, so perhaps outside the metrics' bounds.</summary>
    public abstract void Draw(int arm, SeededRandom random, Span<double> outcome);

    /// <summary>Draws an outcome, and returns the same unit's covariate, if it has one.</summary>
    internal virtual double? DrawUnit(int arm, SeededRandom random, Span<double> outcome)
    {
        Draw(arm, random, outcome);
        return null;
    }

    /// <summary>The true mean of a function of the arm's clamped outcome.</summary>
    /// <param name="metricsRead">The only metrics on which the function depends.</param>
    public abstract double Mean(int arm, IReadOnlyList<int> metricsRead, OutcomeFunction valueOf);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Clamp(Span<double> outcome)
    {
        for (var i = 0; i < _bounds.Length; i++)
        {
            outcome[i] = _bounds[i].Clamp(outcome[i]);
        }
    }
}
