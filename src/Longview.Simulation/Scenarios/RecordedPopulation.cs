using Longview.Core.Definitions;

namespace Longview.Simulation.Scenarios;

/// <summary>Past results, resampled by arm with replacement. Every arm must have a row.</summary>
internal sealed class RecordedPopulation : Population
{
    private readonly double[][][] _rowsByArm;
    private readonly double?[][] _covariatesByArm;

    public RecordedPopulation(Design design, IEnumerable<DataRow> rows)
        : base(design)
    {
        var byArm = rows.ToLookup(row => row.Arm);
        _rowsByArm = [.. design.Arms.Select((_, arm) => byArm[arm].Select(row => row.Values).ToArray())];

        // In the file, the arms' covariates differ by chance. Resampled as they are, that would pass for a lasting difference.
        var centre = byArm.SelectMany(ofArm => ofArm).Average(row => row.Covariate);
        double?[] Centred(IEnumerable<DataRow> ofArm)
        {
            var shift = centre - ofArm.Average(row => row.Covariate);
            return [.. ofArm.Select(row => row.Covariate + shift)];
        }

        _covariatesByArm = [.. design.Arms.Select((_, arm) => Centred(byArm[arm]))];
    }

    public override void Draw(int arm, SeededRandom random, Span<double> outcome) => DrawUnit(arm, random, outcome);

    internal override double? DrawUnit(int arm, SeededRandom random, Span<double> outcome)
    {
        var row = random.Next(_rowsByArm[arm].Length);
        _rowsByArm[arm][row].CopyTo(outcome);
        return _covariatesByArm[arm][row];
    }

    public override double Mean(int arm, IReadOnlyList<int> metricsRead, OutcomeFunction valueOf) =>
        _rowsByArm[arm]
            .Average(row =>
            {
                double[] outcome = [.. row];
                Clamp(outcome);
                return valueOf(outcome);
            });
}
