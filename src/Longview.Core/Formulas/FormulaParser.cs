using System.Globalization;
using System.Text.RegularExpressions;
using Longview.Core.Input;

namespace Longview.Core.Formulas;

/// <summary>Recursive descent, from the loosest binding to the tightest: comparison, sum, product, sign, power.</summary>
/// <param name="inputs">The names that may be read, by slot. An attribute is named as it is written: <c>arm.fee</c>.</param>
internal sealed partial class FormulaParser(string text, string field, string[] inputs)
{
    private static readonly Dictionary<string, (Operation Operation, int Arguments)> Functions = new()
    {
        ["min"] = (Operation.Min, 2),
        ["max"] = (Operation.Max, 2),
        ["abs"] = (Operation.Abs, 1),
        ["sqrt"] = (Operation.Sqrt, 1),
        ["log"] = (Operation.Log, 1),
        ["exp"] = (Operation.Exp, 1),
        ["if"] = (Operation.If, 3),
    };

    private static readonly (string Symbol, Operation Operation, bool Swapped)[] Comparisons =
    [
        ("<=", Operation.LessOrEqual, false),
        (">=", Operation.LessOrEqual, true),
        ("==", Operation.Equal, false),
        ("!=", Operation.NotEqual, false),
        ("<", Operation.Less, false),
        (">", Operation.Less, true),
    ];

    private int _position;
    private int _depth = -1;

    public static bool IsName(string name) =>
        NameShape().Match(name) is { Success: true } match && match.Length == name.Length && !name.Contains('.');

    public Expression Parse()
    {
        var expression = Comparison();
        return _position == text.Length ? expression : throw Expected("an operator or the end");
    }

    private Expression Comparison()
    {
        var start = _position;
        var left = Sum();
        foreach (var (symbol, operation, swapped) in Comparisons)
        {
            if (Take(symbol))
            {
                var right = Sum();
                return swapped ? Node(operation, start, right, left) : Node(operation, start, left, right);
            }
        }

        return left;
    }

    private Expression Sum() => Chain(Product, "+", Operation.Add, "-", Operation.Subtract);

    private Expression Product() => Chain(Signed, "*", Operation.Multiply, "/", Operation.Divide);

    private Expression Chain(
        Func<Expression> operand,
        string symbol,
        Operation operation,
        string inverseSymbol,
        Operation inverse
    )
    {
        var start = _position;
        var left = operand();
        while (
            (
                Take(symbol) ? operation
                : Take(inverseSymbol) ? inverse
                : (Operation?)null
            )
                is { } next
        )
        {
            left = Node(next, start, left, operand());
        }

        return left;
    }

    // Every kind of nesting passes through here, so this is where depth is counted.
    private Expression Signed()
    {
        if (++_depth > Limits.FormulaDepth)
        {
            throw Refuse($"is nested too deeply; the limit is a depth of {Limits.FormulaDepth}.");
        }

        var start = _position;
        var signed =
            Take("-") ? Node(Operation.Negate, start, Signed())
            : Take("+") ? Signed()
            : Power();
        _depth--;
        return signed;
    }

    private Expression Power()
    {
        var start = _position;
        var basis = Atom();
        return Take("^") ? Node(Operation.Power, start, basis, Signed()) : basis;
    }

    private Expression Atom()
    {
        var start = _position;
        if (Take("("))
        {
            var inner = Comparison();
            return Take(")") ? inner : throw Expected("\")\"");
        }

        if (Take(NumberShape()) is { } digits)
        {
            var number = double.Parse(digits, CultureInfo.InvariantCulture);
            return number <= Limits.Magnitude
                ? new(Operation.Constant, digits.AsMemory()) { Constant = number }
                : throw Refuse(
                    $"the number {Wording.Quote(digits)} is too large; the limit is {Wording.Figure(Limits.Magnitude)}."
                );
        }

        var name = Take(NameShape()) ?? throw Expected("a number, a metric, arm.NAME or \"(\"");
        return Take("(") ? Call(name, start) : Input(name);
    }

    private Expression Input(string name)
    {
        var slot = Array.IndexOf(inputs, name);
        var kind = name.Contains('.') ? "attribute" : "metric";
        return slot >= 0
            ? new(Operation.Input, name.AsMemory()) { Slot = slot }
            : throw Refuse($"unknown {kind} {Wording.Quote(name)}. {Wording.Suggest(name, inputs)}");
    }

    private Expression Call(string name, int start)
    {
        if (!Functions.TryGetValue(name, out var function))
        {
            throw Refuse($"unknown function {Wording.Quote(name)}. {Wording.Suggest(name, Functions.Keys)}");
        }

        var arguments = new List<Expression> { Comparison() };
        while (Take(","))
        {
            arguments.Add(Comparison());
        }

        if (!Take(")"))
        {
            throw Expected("\",\" or \")\"");
        }

        if (function.Operation is Operation.Min or Operation.Max)
        {
            return arguments.Count >= function.Arguments
                ? arguments.Aggregate((left, right) => Node(function.Operation, start, left, right))
                : throw Refuse($"{name} takes two or more arguments.");
        }

        return arguments.Count == function.Arguments
            ? Node(function.Operation, start, [.. arguments])
            : throw Refuse(
                $"{name} takes {function.Arguments} argument{(function.Arguments == 1 ? "" : "s")}, not {arguments.Count}."
            );
    }

    private Expression Node(Operation operation, int start, params Expression[] operands) =>
        new(operation, text.AsMemory(start.._position), operands);

    private bool Take(string symbol)
    {
        SkipSpace();
        var found = text.AsSpan(_position).StartsWith(symbol, StringComparison.Ordinal);
        _position += found ? symbol.Length : 0;
        return found;
    }

    private string? Take(Regex shape)
    {
        SkipSpace();
        var match = shape.Match(text, _position);
        _position += match.Length;
        return match.Success ? match.Value : null;
    }

    private void SkipSpace() => _position = text.Length - text.AsSpan(_position).TrimStart().Length;

    private InvalidInputException Expected(string what) =>
        Refuse(
            _position == text.Length
                ? $"expected {what}, but the formula ends."
                : $"expected {what} at character {_position + 1}, but found {Wording.Quote(text[_position..])}."
        );

    private InvalidInputException Refuse(string cause) => new(field, cause);

    [GeneratedRegex(@"\G([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")]
    private static partial Regex NumberShape();

    [GeneratedRegex(@"\G(arm\.|segment\.)?[\p{L}_][\p{L}\p{M}0-9_]*")]
    private static partial Regex NameShape();
}
