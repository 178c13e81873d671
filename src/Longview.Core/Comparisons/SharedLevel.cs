using Longview.Core.Beliefs;
using Longview.Core.Numerics;

namespace Longview.Core.Comparisons;

/// <summary>
/// Takes the seasons out of beliefs. In each stretch, every arm's height above the floor of its range is multiplied by one
/// shared level, which wanders as a random walk. How far it wanders is learnt: a few amounts, and none at all, are weighed
/// by their likelihood. So steady traffic is pooled, and unsteady traffic is compared only with what ran beside it.
/// </summary>
/// <remarks>Its constants are part of version 2 of every policy. The cost is linear in the arms.</remarks>
internal sealed class SharedLevel
{
    /// <summary>The hours over which the level may wander as far as over all the forecast units: 90 days.</summary>
    private const double HorizonHours = 90 * 24;

    private const double ChanceOfSteadiness = 0.5;
    private const double NegligibleWeight = 1e-4;

    /// <summary>Of the level over the whole horizon, if it does move: by about 17%, or by about 55%.</summary>
    private static readonly double[] WalkVariances = [0.03, 0.3];

    private readonly Belief[] _pooled;
    private readonly double[] _heights;
    private readonly int _stretches;

    /// <summary>For each arm and stretch: the share of the arm's outcomes, less the share of all units, that lie there.</summary>
    private readonly double[][] _leanings;
    private readonly List<(double Weight, LevelFit? Fit)> _fits = [];

    /// <param name="pooled">For every arm, what its outcomes say with no regard to time.</param>
    /// <param name="floors">For every arm, the least that the quantity can be.</param>
    public SharedLevel(Stretches stretches, int quantity, Belief[] pooled, double[] floors, long forecastUnits)
    {
        (_pooled, _stretches) = (pooled, stretches.Count);
        _heights = new double[pooled.Length];
        _leanings = new double[pooled.Length][];
        var shares = SharesOfUnits(stretches);
        var evidence = new LevelEvidence(_stretches);
        var cells = new Cell[_stretches];
        for (var arm = 0; arm < pooled.Length; arm++)
        {
            for (var stretch = 0; stretch < cells.Length; stretch++)
            {
                cells[stretch] = stretches[stretch, arm, quantity];
            }

            _heights[arm] = pooled[arm].Mean - floors[arm];
            _leanings[arm] = Leaning(cells, shares);
            evidence.AddArm(cells, _heights[arm], noise: pooled[arm].Variance * pooled[arm].Units);
        }

        Weigh(evidence, Distances(stretches, forecastUnits));
    }

    /// <summary>The chance that the level has moved at all.</summary>
    public double ChanceOfDrift => _fits.Where(model => model.Fit is not null).Sum(model => model.Weight);

    /// <summary>The arm's true mean at the average level of all units so far.</summary>
    public Belief Believe(int arm)
    {
        var (pooled, height) = (_pooled[arm], _heights[arm]);
        if (pooled.Variance == 0)
        {
            return pooled;
        }

        var (mean, square) = Factor(arm);
        var doubt = (square * pooled.Variance) + (height * height * Math.Max(0, square - (mean * mean)));
        return new(pooled.Mean + (height * (mean - 1)), doubt, pooled.Units * square * pooled.Variance / doubt);
    }

    /// <summary>Moves the arm's own mean to the average level, with no prior.</summary>
    public double Adjust(int arm, double mean, Interval range) =>
        range.Clamp(mean + ((mean - range.Low) * (Factor(arm).Mean - 1)));

    private static double[] SharesOfUnits(Stretches stretches)
    {
        double units = Math.Max(1, stretches.Spans.Sum(stretch => stretch.Units));
        return [.. stretches.Spans.Select(stretch => stretch.Units / units)];
    }

    private static double[] Leaning(Cell[] cells, double[] shares)
    {
        var count = 0.0;
        foreach (var cell in cells)
        {
            count += cell.Count;
        }

        var leaning = new double[cells.Length];
        for (var stretch = 0; count > 0 && stretch < leaning.Length; stretch++)
        {
            leaning[stretch] = (cells[stretch].Count / count) - shares[stretch];
        }

        return leaning;
    }

    /// <summary>From the middle of each stretch to the next one's, as a share of the horizon: by units or by the clock, whichever is more.</summary>
    private static double[] Distances(Stretches stretches, long forecastUnits)
    {
        var spans = stretches.Spans;
        double horizon = Math.Max(forecastUnits, spans.Sum(stretch => stretch.Units));
        var distances = new double[Math.Max(0, spans.Count - 1)];
        for (var i = 0; i < distances.Length; i++)
        {
            var (first, next) = (spans[i], spans[i + 1]);
            var hours = (next.FirstHour + next.LastHour - first.FirstHour - first.LastHour) / 2.0;
            distances[i] = Math.Max((first.Units + next.Units) / 2.0 / horizon, hours / HorizonHours);
        }

        return distances;
    }

    /// <summary>The mean and the mean square of the factor that takes the arm from the levels that it met to the average one.</summary>
    private (double Mean, double Square) Factor(int arm)
    {
        var (mean, square) = (0.0, 0.0);
        foreach (var (weight, fit) in _fits)
        {
            var (excess, variance) = fit?.Estimate(_leanings[arm]) ?? (0, 0);
            var factor = 1 / Math.Clamp(1 + excess, 0.2, 5);
            mean += weight * factor;
            square += weight * factor * factor * (1 + variance);
        }

        return (mean, square);
    }

    private void Weigh(LevelEvidence evidence, double[] distances)
    {
        List<(double LogWeight, LevelFit? Fit)> models = [(PortableMath.Log(ChanceOfSteadiness), null)];
        foreach (var variance in _stretches > 1 ? WalkVariances : [])
        {
            var fit = new LevelFit(evidence, variance, distances);
            if (double.IsFinite(fit.LogLikelihood))
            {
                models.Add((PortableMath.Log((1 - ChanceOfSteadiness) / WalkVariances.Length) + fit.LogLikelihood, fit));
            }
        }

        var highest = models.Max(model => model.LogWeight);
        var weights = models.ConvertAll(model => (Weight: PortableMath.Exp(model.LogWeight - highest), model.Fit));
        weights.RemoveAll(model => model.Weight < NegligibleWeight);
        var total = weights.Sum(model => model.Weight);
        _fits.AddRange(weights.Select(model => (model.Weight / total, model.Fit)));
    }
}
