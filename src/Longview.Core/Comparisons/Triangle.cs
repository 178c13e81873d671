using Longview.Core.Numerics;

namespace Longview.Core.Comparisons;

/// <summary>
/// What the outcomes say of the level in each stretch, once every arm's own mean is left free: the normal equations of a
/// weighted least-squares fit. Only an arm's changes from stretch to stretch speak, so the level's average stays unknown.
/// </summary>
internal sealed class LevelEvidence(int stretches)
{
    /// <summary>The lower triangle, row by row, in a square array.</summary>
    public double[] Precision { get; } = new double[stretches * stretches];

    public double[] Pull { get; } = new double[stretches];

    /// <param name="height">How much the arm's mean moves when the level moves by 1.</param>
    /// <param name="noise">The variance of one outcome.</param>
    public void AddArm(Cell[] cells, double height, double noise)
    {
        var (count, sum) = (0.0, 0.0);
        foreach (var cell in cells)
        {
            count += cell.Count;
            sum += cell.Sum;
        }

        if (count == 0 || !(noise > 0))
        {
            return;
        }

        var information = height / noise * height;
        for (var row = 0; row < stretches; row++)
        {
            var own = cells[row].Count;
            Pull[row] += height / noise * (cells[row].Sum - (own * sum / count));
            Precision[(row * stretches) + row] += information * own;
            var shared = information * own / count;
            for (var column = 0; own > 0 && column <= row; column++)
            {
                Precision[(row * stretches) + column] -= shared * cells[column].Count;
            }
        }
    }
}

/// <summary>The normal belief about the levels, if they are a random walk of one given variance.</summary>
internal sealed class LevelFit
{
    private readonly int _size;

    /// <summary>The Cholesky factor of the belief's precision, laid out as <see cref="LevelEvidence.Precision"/> is.</summary>
    private readonly double[] _factor;

    /// <summary>The pull, solved by the factor.</summary>
    private readonly double[] _solvedPull;

    /// <param name="variance">Of the walk over the whole horizon.</param>
    /// <param name="distances">Between neighbouring stretches, as shares of the horizon.</param>
    public LevelFit(LevelEvidence evidence, double variance, double[] distances)
    {
        _size = evidence.Pull.Length;
        _factor = [.. evidence.Precision];
        var priorPivots = AddWalk(variance, distances);
        var logDeterminantRatio = Factorise(priorPivots);
        _solvedPull = [.. evidence.Pull];
        Solve(_solvedPull);
        LogLikelihood = (Dot(_solvedPull, _solvedPull) - logDeterminantRatio) / 2;
    }

    /// <summary>Over that of a level that never moves.</summary>
    public double LogLikelihood { get; }

    /// <summary>The mean and variance of a weighted sum of the levels, whose weights add up to 0.</summary>
    public (double Mean, double Variance) Estimate(double[] weights)
    {
        Span<double> solved = stackalloc double[_size];
        weights.CopyTo(solved);
        Solve(solved);
        return (Dot(solved, _solvedPull), Dot(solved, solved));
    }

    private static double Dot(ReadOnlySpan<double> left, ReadOnlySpan<double> right)
    {
        var sum = 0.0;
        for (var i = 0; i < left.Length; i++)
        {
            sum += left[i] * right[i];
        }

        return sum;
    }

    /// <summary>Returns the pivots that the walk's precision has by itself.</summary>
    private double[] AddWalk(double variance, double[] distances)
    {
        var pivots = new double[_size];
        for (var i = 0; i < distances.Length; i++)
        {
            pivots[i] = 1 / (variance * distances[i]);
            _factor[(i * _size) + i] += pivots[i];
            _factor[((i + 1) * _size) + i + 1] += pivots[i];
            _factor[((i + 1) * _size) + i] -= pivots[i];
        }

        // Nothing fixes the average level, so the last one is pinned. How firmly cancels out of every result.
        pivots[^1] = _factor[^1];
        _factor[^1] += pivots[^1];
        return pivots;
    }

    /// <summary>In place. Returns the logarithm of the determinant, over the prior's.</summary>
    private double Factorise(double[] priorPivots)
    {
        var logRatio = 0.0;
        for (var row = 0; row < _size; row++)
        {
            var own = _factor.AsSpan(row * _size, row + 1);
            Solve(own[..row]);

            // Evidence only adds to a pivot, so anything less is rounding.
            var pivot = Math.Max(priorPivots[row], own[row] - Dot(own[..row], own[..row]));
            own[row] = Math.Sqrt(pivot);
            logRatio += PortableMath.Log(pivot / priorPivots[row]);
        }

        return logRatio;
    }

    /// <summary>Forward substitution, in place, through as many rows of the factor as there are values.</summary>
    private void Solve(Span<double> values)
    {
        for (var row = 0; row < values.Length; row++)
        {
            values[row] = (values[row] - Dot(_factor.AsSpan(row * _size, row), values)) / _factor[(row * _size) + row];
        }
    }
}
