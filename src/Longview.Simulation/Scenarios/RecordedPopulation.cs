using Longview.Core.Definitions;

namespace Longview.Simulation.Scenarios;

/// <summary>Past results, resampled by arm with replacement. Every arm must have a row.</summary>
internal sealed class RecordedPopulation : Population
{
    private readonly double[][][] _rowsByArm;

    public RecordedPopulation(Design design, IEnumerable<DataRow> rows)
        : base(design)
    {
        var byArm = rows.ToLookup(row => row.Arm, row => row.Values);
        _rowsByArm = [.. design.Arms.Select((_, arm) => byArm[arm].ToArray())];
    }

    public override void Draw(int arm, SeededRandom random, Span<double> outcome) =>
        _rowsByArm[arm][random.Next(_rowsByArm[arm].Length)].CopyTo(outcome);

    public override double Mean(int arm, IReadOnlyList<int> metricsRead, OutcomeFunction valueOf) =>
        _rowsByArm[arm]
            .Average(row =>
            {
                double[] outcome = [.. row];
                Clamp(outcome);
                return valueOf(outcome);
            });
}
