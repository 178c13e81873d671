using System.Numerics;
using Longview.Core.Numerics;

namespace Longview.Core.Comparisons;

/// <summary>
/// What the outcomes say of the level in each stretch, once every arm's own mean is left free: the normal equations of a
/// weighted least-squares fit. Only an arm's changes from stretch to stretch speak, so the level's average stays unknown.
/// </summary>
/// <remarks>It and <see cref="LevelFit"/> live on the stack, since <c>adaptive</c> makes several for every batch.</remarks>
internal readonly ref struct LevelEvidence(Triangle precision, Span<double> pull)
{
    public Triangle Precision { get; } = precision;

    public Span<double> Pull { get; } = pull;

    /// <param name="height">How much the arm's mean moves when the level moves by 1.</param>
    /// <param name="noise">The variance of one outcome.</param>
    public void AddArm(ReadOnlySpan<Cell> cells, double height, double noise)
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
        Span<double> shared = stackalloc double[Triangle.Padded(cells.Length)];
        for (var row = 0; row < cells.Length; row++)
        {
            var own = cells[row].Count;
            Pull[row] += height / noise * (cells[row].Sum - (own * sum / count));
            Precision[row, row] += information * own;
            shared[row] = information * own / count;
        }

        for (var column = 0; column < cells.Length; column++)
        {
            Precision.AddToColumn(column, shared, -cells[column].Count);
        }
    }
}

/// <summary>The normal belief about the levels, if they are a random walk of one given variance.</summary>
internal readonly ref struct LevelFit
{
    /// <summary>The Cholesky factor of the belief's precision.</summary>
    private readonly Triangle _factor;

    /// <summary>The pull, solved by the factor.</summary>
    private readonly Span<double> _solvedPull;

    /// <param name="variance">Of the walk over the whole horizon.</param>
    /// <param name="distances">Between neighbouring stretches, as shares of the horizon.</param>
    /// <param name="room">As many numbers as the evidence has.</param>
    public LevelFit(LevelEvidence evidence, double variance, ReadOnlySpan<double> distances, Span<double> room)
    {
        var size = evidence.Pull.Length;
        _factor = new(room[size..], size);
        _solvedPull = room[..size];
        evidence.Precision.Cells.CopyTo(_factor.Cells);
        evidence.Pull.CopyTo(_solvedPull);

        Span<double> priorPivots = stackalloc double[size];
        AddWalk(variance, distances, priorPivots);
        var logDeterminantRatio = Factorise(priorPivots);
        Solve(_solvedPull);
        LogLikelihood = (Dot(_solvedPull, _solvedPull) - logDeterminantRatio) / 2;
    }

    /// <summary>Over that of a level that never moves.</summary>
    public double LogLikelihood { get; }

    /// <summary>The mean and variance of weighted sums of the levels, whose weights add up to 0. Each lane is one such sum.</summary>
    /// <param name="solved">Scratch, as long as the weights.</param>
    public (Vector<double> Mean, Vector<double> Variance) Estimate(
        ReadOnlySpan<Vector<double>> weights,
        Span<Vector<double>> solved
    )
    {
        var (mean, variance) = (Vector<double>.Zero, Vector<double>.Zero);
        for (var row = 0; row < weights.Length; row++)
        {
            solved[row] = (weights[row] - _factor.RowTimes(row, solved)) / _factor[row, row];
            mean += solved[row] * _solvedPull[row];
            variance += solved[row] * solved[row];
        }

        return (mean, variance);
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

    /// <param name="pivots">Takes those that the walk's precision has by itself.</param>
    private void AddWalk(double variance, ReadOnlySpan<double> distances, Span<double> pivots)
    {
        for (var i = 0; i < distances.Length; i++)
        {
            pivots[i] = 1 / (variance * distances[i]);
            _factor[i, i] += pivots[i];
            _factor[i + 1, i + 1] += pivots[i];
            _factor[i + 1, i] -= pivots[i];
        }

        // Nothing fixes the average level, so the last one is pinned. How firmly cancels out of every result.
        var last = _factor.Size - 1;
        pivots[last] = _factor[last, last];
        _factor[last, last] += pivots[last];
    }

    /// <summary>In place. Returns the logarithm of the determinant, over the prior's.</summary>
    private double Factorise(ReadOnlySpan<double> priorPivots)
    {
        var logRatio = 0.0;
        for (var column = 0; column < _factor.Size; column++)
        {
            _factor.Eliminate(column);

            // Evidence only adds to a pivot, so anything less is rounding.
            var pivot = Math.Max(priorPivots[column], _factor[column, column]);
            var root = Math.Sqrt(pivot);
            _factor.DivideColumn(column, root);
            _factor[column, column] = root;
            logRatio += PortableMath.Log(pivot / priorPivots[column]);
        }

        return logRatio;
    }

    /// <summary>Forward substitution, in place.</summary>
    private void Solve(Span<double> values)
    {
        for (var row = 0; row < values.Length; row++)
        {
            var sum = 0.0;
            for (var column = 0; column < row; column++)
            {
                sum += _factor[row, column] * values[column];
            }

            values[row] = (values[row] - sum) / _factor[row, row];
        }
    }
}
