using Longview.Core.Numerics;

namespace Longview.Core.Beliefs;

/// <summary>Lets segments share what they learn, as far as the data says that they are alike.</summary>
/// <remarks>
/// A cell's height is its segment's level times (1 + its arm's effect + an interaction). A few variances of the interaction, and
/// none at all, are weighed by their likelihood. Its constants are part of version 3 of every policy.
/// </remarks>
internal sealed class SharedStrength
{
    private const int Sweeps = 8;

    /// <summary>The interaction's variance, over a typical cell's noise, and its prior weight.</summary>
    private static readonly (double Variance, double Weight)[] Interactions =
    [
        (0, 0.25),
        (0.25, 0.1),
        (1, 0.15),
        (4, 0.2),
        (16, 0.2),
        (64, 0.1),
    ];

    private readonly Belief[][] _cells;
    private readonly int _arms;
    private readonly double[] _levels;

    // Each cell over its segment's level, a row for each segment. A cell that tells nothing has infinite noise.
    private readonly double[] _seen;
    private readonly double[] _noise;

    /// <param name="cells">For each segment and arm, a height from 0 to 1. One with no outcome has no units.</param>
    private SharedStrength(Belief[][] cells, double level)
    {
        (_cells, _arms) = (cells, cells[0].Length);

        // One imagined event at the overall level keeps a small segment's own above 0.
        _levels = Array.ConvertAll(cells, row =>
            (row.Sum(cell => cell.Units * cell.Mean) + 1) / (row.Sum(cell => cell.Units) + (1 / level))
        );
        (_seen, _noise) = (new double[cells.Length * _arms], new double[cells.Length * _arms]);
        for (var cell = 0; cell < _seen.Length; cell++)
        {
            var (own, ownLevel) = (cells[cell / _arms][cell % _arms], _levels[cell / _arms]);
            _seen[cell] = own.Mean / ownLevel;
            _noise[cell] = own is { Units: > 0, Variance: > 0 } ? own.Variance / ownLevel / ownLevel : double.PositiveInfinity;
        }
    }

    /// <summary>One segment's heights. Null for an arm of which no segment tells anything.</summary>
    public static Belief?[] Believe(Belief[][] cells, int segment)
    {
        var level = cells.Sum(row => row.Sum(cell => cell.Units * cell.Mean)) / cells.Sum(row => row.Sum(cell => cell.Units));
        return level > 1e-12 ? new SharedStrength(cells, level).Believe(segment) : new Belief?[cells[0].Length];
    }

    private Belief?[] Believe(int segment)
    {
        double[] finite = [.. _noise.Where(double.IsFinite).Order()];
        if (finite.Length == 0)
        {
            return new Belief?[_arms];
        }

        var fits = Array.ConvertAll(Interactions, interaction => Fit(interaction.Variance * finite[finite.Length / 2], segment));
        var likeliest = fits.Max(fit => fit.LogLikelihood);
        double[] weights = [.. fits.Select((fit, i) => Interactions[i].Weight * PortableMath.Exp(fit.LogLikelihood - likeliest))];
        var (total, level) = (weights.Sum(), _levels[segment]);
        var beliefs = new Belief?[_arms];
        for (var arm = 0; arm < _arms; arm++)
        {
            var mean = fits.Select((fit, i) => weights[i] * fit.Cells[arm].Mean).Sum() / total;
            var variance =
                fits.Select(
                        (fit, i) =>
                            weights[i] * (fit.Cells[arm].Variance + ((fit.Cells[arm].Mean - mean) * (fit.Cells[arm].Mean - mean)))
                    )
                    .Sum() / total;

            // All segments learn at once, so a segment's own outcomes stand for its part of the whole.
            beliefs[arm] = double.IsFinite(variance)
                ? new(level * mean, level * level * variance, Math.Max(1, _cells[segment][arm].Units))
                : null;
        }

        return beliefs;
    }

    private (double LogLikelihood, Belief[] Cells) Fit(double interaction, int segment)
    {
        var weights = Array.ConvertAll(_noise, noise => 1 / (noise + interaction));
        var (rows, rowWeights) = (new double[_levels.Length], new double[_levels.Length]);
        var (effects, armWeights) = (new double[_arms], new double[_arms]);
        for (var cell = 0; cell < weights.Length; cell++)
        {
            rowWeights[cell / _arms] += weights[cell];
            armWeights[cell % _arms] += weights[cell];
        }

        double Residual(int cell) => _seen[cell] - rows[cell / _arms] - effects[cell % _arms];
        void Refit(double[] terms, double[] totals, Func<int, int> termOf)
        {
            var steps = new double[terms.Length];
            for (var cell = 0; cell < weights.Length; cell++)
            {
                steps[termOf(cell)] += weights[cell] * Residual(cell);
            }

            for (var term = 0; term < terms.Length; term++)
            {
                terms[term] += totals[term] > 0 ? steps[term] / totals[term] : 0;
            }
        }

        for (var sweep = 0; sweep < Sweeps; sweep++)
        {
            Refit(effects, armWeights, cell => cell % _arms);
            Refit(rows, rowWeights, cell => cell / _arms);
        }

        // Twice the restricted likelihood's negative logarithm, with the determinant that it would have if the cells were in proportion.
        var deviance =
            rowWeights.Concat(armWeights).Where(weight => weight > 0).Sum(PortableMath.Log) - PortableMath.Log(rowWeights.Sum());
        for (var cell = 0; cell < weights.Length; cell++)
        {
            deviance +=
                weights[cell] > 0 ? (weights[cell] * Residual(cell) * Residual(cell)) - PortableMath.Log(weights[cell]) : 0;
        }

        Belief Posterior(int arm)
        {
            var cell = (segment * _arms) + arm;
            var borrowed = 1 - (interaction * weights[cell]);
            return new(_seen[cell] - (borrowed * Residual(cell)), borrowed * (interaction + (borrowed / armWeights[arm])), 0);
        }

        return (-deviance / 2, [.. Enumerable.Range(0, _arms).Select(Posterior)]);
    }
}
