using Longview.Core.Formulas;

namespace Longview.Core.Portfolios;

/// <summary>Splits a formula into summands that share no input, so that each can be checked and maximised in few dimensions.</summary>
internal static class IndependentParts
{
    /// <summary>Terms that read no input are dropped: they move neither a maximum nor a slope.</summary>
    public static IEnumerable<Expression> Of(Expression formula, int[] inputSlots)
    {
        var parts = new List<(HashSet<int> Slots, Expression Sum)>();
        foreach (var (factor, term) in Terms(formula))
        {
            var slots = term.Reads().Intersect(inputSlots).ToHashSet();
            var sum =
                factor == 1
                    ? term
                    : new(Operation.Multiply, default, new Expression(Operation.Constant, default) { Constant = factor }, term);
            foreach (var tied in parts.FindAll(part => part.Slots.Overlaps(slots)))
            {
                parts.Remove(tied);
                slots.UnionWith(tied.Slots);
                sum = new(Operation.Add, default, tied.Sum, sum);
            }

            parts.Add((slots, sum));
        }

        return parts.Where(part => part.Slots.Count > 0).Select(part => part.Sum);
    }

    private static IEnumerable<(double Factor, Expression Term)> Terms(Expression formula)
    {
        static double? Number(Expression node) => node.Reads().Any() ? null : new Tape(node).Evaluate([], []);

        var waiting = new Stack<(double Factor, Expression Node)>([(1, formula)]);
        while (waiting.TryPop(out var next))
        {
            var (factor, node) = next;
            switch (node.Operation, node.Operands)
            {
                case (Operation.Add or Operation.Subtract, [var left, var right]):
                    waiting.Push((node.Operation == Operation.Add ? factor : -factor, right));
                    waiting.Push((factor, left));
                    break;
                case (Operation.Negate, [var operand]):
                    waiting.Push((-factor, operand));
                    break;
                case (Operation.Multiply or Operation.Divide, [var left, var right]) when Number(right) is { } number:
                    waiting.Push((node.Operation == Operation.Multiply ? factor * number : factor / number, left));
                    break;
                case (Operation.Multiply, [var left, var right]) when Number(left) is { } number:
                    waiting.Push((factor * number, right));
                    break;
                default:
                    yield return next;
                    break;
            }
        }
    }
}
