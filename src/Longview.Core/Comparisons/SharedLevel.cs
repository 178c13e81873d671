using System.Numerics;
using System.Runtime.InteropServices;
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

    // The level's variance over the whole horizon, if it does move: by about 17%, or by about 55%.
    private const double SmallWalk = 0.03;
    private const double LargeWalk = 0.3;

    private readonly Belief[] _pooled;
    private readonly double[] _heights;

    /// <summary>For each arm, the mean and the mean square of the factor that takes it from the levels that it met to the average one.</summary>
    private readonly (double Mean, double Square)[] _factors;

    /// <param name="pooled">For every arm, what its outcomes say with no regard to time.</param>
    /// <param name="floors">For every arm, the least that the quantity can be.</param>
    public SharedLevel(Stretches stretches, int quantity, Belief[] pooled, double[] floors, long forecastUnits)
    {
        _pooled = pooled;
        _heights = new double[pooled.Length];
        _factors = new (double, double)[pooled.Length];
        var (count, units) = (stretches.Count, stretches.Units);
        var evidence = new LevelEvidence(new(stackalloc double[count * Triangle.Padded(count)], count), stackalloc double[count]);

        // For each arm and stretch: the share of the arm's outcomes, less the share of all units, that lie there. Arms lie side by
        // side in vectors.
        var leanings = new double[Triangle.Padded(pooled.Length) * count];
        var shares = SharesOfUnits(stretches, units);
        Span<Cell> cells = stackalloc Cell[count];
        for (var arm = 0; arm < pooled.Length; arm++)
        {
            for (var stretch = 0; stretch < count; stretch++)
            {
                cells[stretch] = stretches[stretch, arm, quantity];
            }

            _heights[arm] = pooled[arm].Mean - floors[arm];
            var (block, lane) = Math.DivRem(arm, Lanes);
            FindLeaning(cells, shares, leanings.AsSpan(block * Lanes * count), lane);
            evidence.AddArm(cells, _heights[arm], noise: pooled[arm].Variance * pooled[arm].Units);
        }

        ChanceOfDrift = Weigh(evidence, Distances(stretches, Math.Max(forecastUnits, units)), leanings);
    }

    /// <summary>The chance that the level has moved at all.</summary>
    public double ChanceOfDrift { get; }

    /// <summary>The arm's true mean at the average level of all units so far.</summary>
    public Belief Believe(int arm)
    {
        var (pooled, height) = (_pooled[arm], _heights[arm]);
        if (pooled.Variance == 0)
        {
            return pooled;
        }

        var (mean, square) = _factors[arm];
        var doubt = (square * pooled.Variance) + (height * height * Math.Max(0, square - (mean * mean)));
        return new(pooled.Mean + (height * (mean - 1)), doubt, pooled.Units * square * pooled.Variance / doubt);
    }

    /// <summary>Moves the arm's own mean to the average level, with no prior.</summary>
    public double Adjust(int arm, double mean, Interval range) =>
        range.Clamp(mean + ((mean - range.Low) * (_factors[arm].Mean - 1)));

    private static int Lanes => Vector<double>.Count;

    private static double[] SharesOfUnits(Stretches stretches, long units)
    {
        var shares = new double[stretches.Count];
        for (var stretch = 0; stretch < shares.Length; stretch++)
        {
            shares[stretch] = stretches.Spans[stretch].Units / (double)Math.Max(1, units);
        }

        return shares;
    }

    private static void FindLeaning(ReadOnlySpan<Cell> cells, double[] shares, Span<double> block, int lane)
    {
        var count = 0.0;
        foreach (var cell in cells)
        {
            count += cell.Count;
        }

        for (var stretch = 0; count > 0 && stretch < cells.Length; stretch++)
        {
            block[(stretch * Lanes) + lane] = (cells[stretch].Count / count) - shares[stretch];
        }
    }

    /// <summary>From the middle of each stretch to the next one's, as a share of the horizon: by units or by the clock, whichever is more.</summary>
    private static double[] Distances(Stretches stretches, double horizon)
    {
        var spans = stretches.Spans;
        var distances = new double[Math.Max(0, spans.Count - 1)];
        for (var i = 0; i < distances.Length; i++)
        {
            var (first, next) = (spans[i], spans[i + 1]);
            var hours = (next.FirstHour + next.LastHour - first.FirstHour - first.LastHour) / 2.0;
            distances[i] = Math.Max((first.Units + next.Units) / 2.0 / horizon, hours / HorizonHours);
        }

        return distances;
    }

    private static double LogWeightOf(LevelFit walk) =>
        double.IsFinite(walk.LogLikelihood)
            ? PortableMath.Log((1 - ChanceOfSteadiness) / 2) + walk.LogLikelihood
            : double.NegativeInfinity;

    /// <summary>Fills in the factors, and returns the chance of drift.</summary>
    private double Weigh(LevelEvidence evidence, double[] distances, double[] leanings)
    {
        if (distances.Length == 0)
        {
            AddSteady(weight: 1);
            return 0;
        }

        var room = evidence.Pull.Length + evidence.Precision.Cells.Length;
        var small = new LevelFit(evidence, SmallWalk, distances, stackalloc double[room]);
        var large = new LevelFit(evidence, LargeWalk, distances, stackalloc double[room]);
        Span<double> weights = [PortableMath.Log(ChanceOfSteadiness), LogWeightOf(small), LogWeightOf(large)];
        var highest = Math.Max(weights[0], Math.Max(weights[1], weights[2]));
        foreach (ref var weight in weights)
        {
            weight = PortableMath.Exp(weight - highest);
            weight = weight < NegligibleWeight ? 0 : weight;
        }

        var total = weights[0] + weights[1] + weights[2];
        AddSteady(weights[0] / total);
        AddWalk(weights[1] / total, small, leanings);
        AddWalk(weights[2] / total, large, leanings);
        return (weights[1] / total) + (weights[2] / total);
    }

    private void AddSteady(double weight) => Array.Fill(_factors, (weight, weight));

    private void AddWalk(double weight, LevelFit fit, double[] leanings)
    {
        var blocks = MemoryMarshal.Cast<double, Vector<double>>(leanings.AsSpan());
        var stretches = leanings.Length / Triangle.Padded(_factors.Length);
        Span<Vector<double>> scratch = stackalloc Vector<double>[stretches];
        for (var first = 0; weight > 0 && first < _factors.Length; first += Lanes)
        {
            var (excess, variance) = fit.Estimate(blocks.Slice(first / Lanes * stretches, stretches), scratch);
            for (var lane = 0; lane < Math.Min(Lanes, _factors.Length - first); lane++)
            {
                var factor = 1 / Math.Clamp(1 + excess[lane], 0.2, 5);
                _factors[first + lane].Mean += weight * factor;
                _factors[first + lane].Square += weight * factor * factor * (1 + variance[lane]);
            }
        }
    }
}
