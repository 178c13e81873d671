using Longview.Core.Input;
using Longview.Core.Numerics;

namespace Longview.Core.Formulas;

/// <summary>By interval arithmetic: a range that holds every value of an expression on a box, or how it may be undefined there.</summary>
internal readonly record struct Enclosure(Interval Range, Expression? Culprit = null, string? Hazard = null)
{
    public string? Problem => Culprit is null ? null : $"{Wording.Quote(Culprit.Source)} can {Hazard}";

    public static Enclosure Of(Expression node, Interval[] box)
    {
        switch (node.Operation)
        {
            case Operation.Constant:
                return new(Interval.Point(node.Constant));
            case Operation.Input:
                return new(box[node.Slot]);
            case Operation.If:
                return OfBranches(node, box);
        }

        var a = Of(node.Operands[0], box);
        var b = node.Operands.Length > 1 ? Of(node.Operands[1], box) : a;
        if (a.Culprit is not null || b.Culprit is not null)
        {
            return a.Culprit is not null ? a : b;
        }

        if (HazardOf(node.Operation, a.Range, b.Range) is { } hazard)
        {
            return new(default, node, hazard);
        }

        var range = Apply(node.Operation, a.Range, b.Range);
        return range.Low >= -Limits.Magnitude && range.High <= Limits.Magnitude
            ? new(range)
            : new(
                default,
                node,
                node.Operation == Operation.Divide ? "divide by a number too near zero" : "grow past the limit of 1E+100"
            );
    }

    private static string? HazardOf(Operation operation, Interval a, Interval b) =>
        operation switch
        {
            Operation.Divide when b.Contains(0) => "divide by zero",
            Operation.Sqrt when a.Low < 0 => "take the square root of a negative number",
            Operation.Log when a.Low <= 0 => "take the logarithm of zero or less",
            Operation.Power when a.Contains(0) && b.Low < 0 => "divide by zero",
            Operation.Power when a.Low < 0 && !(b.Width == 0 && PortableMath.IsSmallInteger(b.Low)) =>
                "raise a negative number to a power that is not a whole number up to 1,024",
            _ => null,
        };

    private static Interval Apply(Operation operation, Interval a, Interval b) =>
        operation switch
        {
            Operation.Add => new(a.Low + b.Low, a.High + b.High),
            Operation.Subtract => new(a.Low - b.High, a.High - b.Low),
            Operation.Multiply => Corners(a, b, (x, y) => x * y),
            Operation.Divide => Corners(a, b, (x, y) => x / y),
            Operation.Power when a.Contains(0) && b.High > 0 => Corners(a, b, PortableMath.Pow).Hull(Interval.Point(0)),
            Operation.Power => Corners(a, b, PortableMath.Pow),
            Operation.Negate => new(-a.High, -a.Low),
            Operation.Less => Truth(always: a.High < b.Low, never: a.Low >= b.High),
            Operation.LessOrEqual => Truth(always: a.High <= b.Low, never: a.Low > b.High),
            Operation.Equal => Truth(always: a.Hull(b).Width == 0, never: a.High < b.Low || b.High < a.Low),
            Operation.NotEqual => Truth(always: a.High < b.Low || b.High < a.Low, never: a.Hull(b).Width == 0),
            Operation.Min => new(Math.Min(a.Low, b.Low), Math.Min(a.High, b.High)),
            Operation.Max => new(Math.Max(a.Low, b.Low), Math.Max(a.High, b.High)),
            Operation.Abs => new(Math.Max(0, Math.Max(a.Low, -a.High)), Math.Max(-a.Low, a.High)),
            Operation.Sqrt => new(Math.Sqrt(a.Low), Math.Sqrt(a.High)),
            Operation.Log => new(PortableMath.Log(a.Low), PortableMath.Log(a.High)),
            _ => new(PortableMath.Exp(a.Low), PortableMath.Exp(a.High)),
        };

    private static Interval Truth(bool always, bool never) => new(always ? 1 : 0, never ? 0 : 1);

    private static Interval Corners(Interval a, Interval b, Func<double, double, double> apply) =>
        Interval
            .Point(apply(a.Low, b.Low))
            .Hull(Interval.Point(apply(a.Low, b.High)))
            .Hull(Interval.Point(apply(a.High, b.Low)))
            .Hull(Interval.Point(apply(a.High, b.High)));

    // Each branch is judged only where it is taken, so a guard such as if(orders >= 1, spend / orders, 0) works.
    private static Enclosure OfBranches(Expression node, Interval[] box)
    {
        var condition = Of(node.Operands[0], box);
        if (condition.Culprit is not null)
        {
            return condition;
        }

        if (!condition.Range.Contains(0) || condition.Range.Width == 0)
        {
            return Of(node.Operands[condition.Range.Contains(0) ? 2 : 1], box);
        }

        var then = Of(node.Operands[1], Narrow(box, node.Operands[0], holds: true));
        var otherwise = Of(node.Operands[2], Narrow(box, node.Operands[0], holds: false));
        return then.Culprit is not null ? then
            : otherwise.Culprit is not null ? otherwise
            : new(then.Range.Hull(otherwise.Range));
    }

    private static Interval[] Narrow(Interval[] box, Expression condition, bool holds)
    {
        // Only conditions on plain inputs and numbers: enclosing nested conditions again would take exponential time.
        if (
            condition.Operation is not (Operation.Less or Operation.LessOrEqual)
            || condition.Operands.Any(side => side.Operands is not ([] or [{ Operands: [] }]))
        )
        {
            return box;
        }

        var (lesser, greater) = holds
            ? (condition.Operands[0], condition.Operands[1])
            : (condition.Operands[1], condition.Operands[0]);
        var strict = holds == (condition.Operation == Operation.Less);
        var (floor, ceiling) = (Of(lesser, box).Range.Low, Of(greater, box).Range.High);
        Interval[] narrowed = [.. box];
        if (lesser.Operation == Operation.Input)
        {
            narrowed[lesser.Slot] = box[lesser.Slot] with
            {
                High = box[lesser.Slot].Clamp(strict ? Math.BitDecrement(ceiling) : ceiling),
            };
        }

        if (greater.Operation == Operation.Input)
        {
            narrowed[greater.Slot] = box[greater.Slot] with
            {
                Low = box[greater.Slot].Clamp(strict ? Math.BitIncrement(floor) : floor),
            };
        }

        return narrowed;
    }
}
