namespace Longview.Core.Formulas;

internal enum Operation
{
    Constant,
    Input,
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Negate,
    Less,
    LessOrEqual,
    Equal,
    NotEqual,
    Min,
    Max,
    Abs,
    Sqrt,
    Log,
    Exp,
    If,
}

/// <summary>A node of a parsed formula.</summary>
/// <param name="source">The text that it came from, for messages.</param>
internal sealed class Expression(Operation operation, ReadOnlyMemory<char> source, params Expression[] operands)
{
    public Operation Operation { get; } = operation;

    public Expression[] Operands { get; } = operands;

    public string Source => source.ToString().Trim();

    public double Constant { get; init; }

    /// <summary>Which input an <see cref="Operation.Input"/> node reads.</summary>
    public int Slot { get; init; }

    /// <summary>This node and all below it, operands first.</summary>
    public List<Expression> Nodes()
    {
        var nodes = new List<Expression>();
        var waiting = new Stack<Expression>([this]);
        while (waiting.TryPop(out var node))
        {
            nodes.Add(node);
            Array.ForEach(node.Operands, waiting.Push);
        }

        nodes.Reverse();
        return nodes;
    }

    /// <summary>One entry for each time that an input is read.</summary>
    public IEnumerable<int> Reads() => Nodes().Where(node => node.Operation == Operation.Input).Select(node => node.Slot);
}
