using Longview.Core.Formulas;
using Longview.Core.Numerics;

namespace Longview.Core.Portfolios;

/// <summary>An expression as a function on the unit box of just those inputs that it reads.</summary>
internal sealed class ScaledFunction
{
    private const double Inset = 1e-9;

    private readonly Tape _tape;
    private readonly Interval[] _box;
    private readonly double[] _lowCorner;
    private readonly int[] _slots;

    /// <param name="box">The bounds of every slot.</param>
    /// <param name="inputSlots">The slot behind each of the portfolio's inputs.</param>
    public ScaledFunction(Expression expression, Interval[] box, int[] inputSlots)
    {
        var reads = expression.Reads().ToHashSet();
        (_tape, _box) = (new(expression), box);
        _lowCorner = [.. box.Take(reads.DefaultIfEmpty(-1).Max() + 1).Select(bounds => bounds.Low)];
        Inputs = [.. Enumerable.Range(0, inputSlots.Length).Where(input => reads.Contains(inputSlots[input]))];
        _slots = Array.ConvertAll(Inputs, input => inputSlots[input]);
    }

    /// <summary>Which of the portfolio's inputs its own are.</summary>
    public int[] Inputs { get; }

    /// <summary>The work of one evaluation, in steps.</summary>
    public int Cost => _tape.Length;

    public double ValueAt(ReadOnlySpan<double> point) => _tape.Evaluate(Unscale(point, stackalloc double[_lowCorner.Length]), []);

    /// <inheritdoc cref="PortfolioReward.Differentiate"/>
    public double Differentiate(ReadOnlySpan<double> point, Span<double> gradient)
    {
        if (TryDifferentiate(point, gradient, out var value))
        {
            return value;
        }

        Span<double> inside = stackalloc double[point.Length];
        for (var i = 0; i < inside.Length; i++)
        {
            inside[i] = Math.Clamp(point[i], Inset, 1 - Inset);
        }

        // Inside the box a concave formula has a finite slope. What remains is 0 times infinity, at a peak such as that of -sqrt(x^2).
        if (!TryDifferentiate(inside, gradient, out _))
        {
            foreach (ref var slope in gradient)
            {
                slope = double.IsFinite(slope) ? slope : 0;
            }
        }

        return value;
    }

    /// <summary>False if a slope is not finite.</summary>
    public bool TryDifferentiate(ReadOnlySpan<double> point, Span<double> gradient, out double value)
    {
        Span<double> bySlot = stackalloc double[_lowCorner.Length];
        value = _tape.Differentiate(Unscale(point, stackalloc double[_lowCorner.Length]), bySlot);
        var isFinite = true;
        for (var i = 0; i < _slots.Length; i++)
        {
            gradient[i] = bySlot[_slots[i]] * _box[_slots[i]].Width;
            isFinite &= double.IsFinite(gradient[i]);
        }

        return isFinite;
    }

    private Span<double> Unscale(ReadOnlySpan<double> point, Span<double> values)
    {
        _lowCorner.CopyTo(values);
        for (var i = 0; i < _slots.Length; i++)
        {
            var bounds = _box[_slots[i]];
            values[_slots[i]] = bounds.Clamp(bounds.Low + (point[i] * bounds.Width));
        }

        return values;
    }
}
