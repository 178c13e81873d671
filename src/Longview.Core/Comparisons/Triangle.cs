using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Longview.Core.Comparisons;

/// <summary>
/// The lower triangle of a square matrix, column by column, with each column padded to whole vectors. What lies above the
/// diagonal is scratch. Vectors run down a column, so each sum keeps its order, and its bits, on any machine.
/// </summary>
internal readonly ref struct Triangle(Span<double> cells, int size)
{
    private readonly Span<double> _cells = cells;

    public int Size { get; } = size;

    public Span<double> Cells => _cells;

    public ref double this[int row, int column] => ref _cells[(column * Padded(Size)) + row];

    public static int Padded(int size) => (size + Vector<double>.Count - 1) & -Vector<double>.Count;

    /// <summary>The part of the row before the diagonal, times the values.</summary>
    public Vector<double> RowTimes(int row, ReadOnlySpan<Vector<double>> values)
    {
        var (sum, height) = (Vector<double>.Zero, Padded(Size));
        for (var column = 0; column < row; column++)
        {
            sum += values[column] * _cells[(column * height) + row];
        }

        return sum;
    }

    /// <summary>Adds the values, times the factor, to the column.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void AddToColumn(int column, Span<double> values, double factor)
    {
        var to = MemoryMarshal.Cast<double, Vector<double>>(_cells.Slice(column * values.Length, values.Length));
        var from = MemoryMarshal.Cast<double, Vector<double>>(values);
        for (var block = column / Vector<double>.Count; block < to.Length; block++)
        {
            to[block] += from[block] * factor;
        }
    }

    /// <summary>Takes from the column what the earlier columns of a Cholesky factor account for.</summary>
    public void Eliminate(int column)
    {
        var vectors = MemoryMarshal.Cast<double, Vector<double>>(_cells);
        var (height, perColumn) = (Padded(Size), Padded(Size) / Vector<double>.Count);
        for (var block = column / Vector<double>.Count; block < perColumn; block++)
        {
            var sum = Vector<double>.Zero;
            for (var earlier = 0; earlier < column; earlier++)
            {
                sum += vectors[(earlier * perColumn) + block] * _cells[(earlier * height) + column];
            }

            vectors[(column * perColumn) + block] -= sum;
        }
    }

    public void DivideColumn(int column, double divisor)
    {
        var vectors = MemoryMarshal.Cast<double, Vector<double>>(_cells.Slice(column * Padded(Size), Padded(Size)));
        for (var block = column / Vector<double>.Count; block < vectors.Length; block++)
        {
            vectors[block] /= divisor;
        }
    }
}
