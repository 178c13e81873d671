using Longview.Core.Numerics;

namespace Longview.Core.Formulas;

/// <summary>
/// An expression laid flat, operands first, so that it runs without recursion or allocation. Both branches of an
/// <c>if</c> are computed; an undefined value in the branch not taken does no harm.
/// </summary>
internal sealed class Tape
{
    private readonly Step[] _steps;

    public Tape(Expression expression)
    {
        var nodes = expression.Nodes();
        var positions = nodes.Index().ToDictionary(node => node.Item, node => node.Index);
        int Operand(Expression node, int index) => index < node.Operands.Length ? positions[node.Operands[index]] : 0;
        _steps =
        [
            .. nodes.Select(node => new Step(
                node.Operation,
                Operand(node, 0),
                Operand(node, 1),
                Operand(node, 2),
                node.Slot,
                node.Constant
            )),
        ];
    }

    public int Length => _steps.Length;

    /// <summary>Slots count through the metrics, and then through the attributes.</summary>
    public double Evaluate(ReadOnlySpan<double> metrics, ReadOnlySpan<double> attributes)
    {
        if (_steps is [{ Operation: Operation.Input, Slot: var slot }] && slot < metrics.Length)
        {
            return metrics[slot];
        }

        return Forward(metrics, attributes);
    }

    /// <summary>Returns the value and fills in the gradient; at a kink, that of one side.</summary>
    public double Differentiate(ReadOnlySpan<double> inputs, Span<double> gradient)
    {
        Span<double> values = stackalloc double[_steps.Length];
        Span<double> influence = stackalloc double[_steps.Length];
        Forward(inputs, [], values);
        gradient.Clear();
        influence[^1] = 1;
        for (var i = _steps.Length - 1; i >= 0; i--)
        {
            ref readonly var step = ref _steps[i];
            if (influence[i] == 0 || step.Operation == Operation.Constant)
            {
                continue;
            }

            var (a, b) = (values[step.A], values[step.B]);
            if (step.Operation == Operation.Input)
            {
                gradient[step.Slot] += influence[i];
            }
            else if (step.Operation == Operation.If)
            {
                influence[a != 0 ? step.B : step.C] += influence[i];
            }
            else
            {
                var (byA, byB) = Slopes(step, a, b, values[i]);
                influence[step.A] += byA == 0 ? 0 : influence[i] * byA;
                influence[step.B] += byB == 0 ? 0 : influence[i] * byB;
            }
        }

        return values[^1];
    }

    private (double ByA, double ByB) Slopes(in Step step, double a, double b, double value) =>
        step.Operation switch
        {
            Operation.Add => (1, 1),
            Operation.Subtract => (1, -1),
            Operation.Multiply => (b, a),
            Operation.Divide => (1 / b, -value / b),
            Operation.Power => (
                b == 2 ? 2 * a
                : b == 0 ? 0
                : b * PortableMath.Pow(a, b - 1),
                _steps[step.B].Operation == Operation.Constant || a <= 0 ? 0 : value * PortableMath.Log(a)
            ),
            Operation.Negate => (-1, 0),
            Operation.Min => a <= b ? (1, 0) : (0, 1),
            Operation.Max => a >= b ? (1, 0) : (0, 1),
            Operation.Abs => (a >= 0 ? 1 : -1, 0),
            Operation.Sqrt => (0.5 / value, 0),
            Operation.Log => (1 / a, 0),
            Operation.Exp => (value, 0),
            _ => (0, 0),
        };

    private double Forward(ReadOnlySpan<double> metrics, ReadOnlySpan<double> attributes) =>
        Forward(metrics, attributes, stackalloc double[_steps.Length]);

    private double Forward(ReadOnlySpan<double> metrics, ReadOnlySpan<double> attributes, Span<double> values)
    {
        for (var i = 0; i < _steps.Length; i++)
        {
            ref readonly var step = ref _steps[i];
            var (a, b) = (values[step.A], values[step.B]);
            values[i] = step.Operation switch
            {
                Operation.Constant => step.Constant,
                Operation.Input => step.Slot < metrics.Length ? metrics[step.Slot] : attributes[step.Slot - metrics.Length],
                Operation.Add => a + b,
                Operation.Subtract => a - b,
                Operation.Multiply => a * b,
                Operation.Divide => a / b,
                Operation.Power => PortableMath.Pow(a, b),
                Operation.Negate => -a,
                Operation.Less => a < b ? 1 : 0,
                Operation.LessOrEqual => a <= b ? 1 : 0,
                Operation.Equal => a == b ? 1 : 0,
                Operation.NotEqual => a != b ? 1 : 0,
                Operation.Min => a <= b ? a : b,
                Operation.Max => a >= b ? a : b,
                Operation.Abs => Math.Abs(a),
                Operation.Sqrt => Math.Sqrt(a),
                Operation.Log => PortableMath.Log(a),
                Operation.Exp => PortableMath.Exp(a),
                _ => a != 0 ? b : values[step.C],
            };
        }

        return values[^1];
    }

    private readonly record struct Step(Operation Operation, int A, int B, int C, int Slot, double Constant);
}
