using Longview.Core.Definitions;
using Longview.Core.Numerics;

namespace Longview.Simulation.Scenarios;

/// <summary>All segments together, by their shares.</summary>
internal sealed class MixedPopulation(Design design, List<World> segments) : Population(design)
{
    private readonly double[] _shares = Segment.SharesOf(design.Segments);

    public override void Draw(int arm, SeededRandom random, Span<double> outcome) =>
        segments[Weighted.Pick(_shares, random.NextDouble())].Population.Draw(arm, random, outcome);

    public override double Mean(int arm, IReadOnlyList<int> metricsRead, OutcomeFunction valueOf) =>
        segments.Zip(_shares, (segment, share) => share * segment.Population.Mean(arm, metricsRead, valueOf)).Sum();
}
