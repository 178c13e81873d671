using Longview.Core.Definitions;
using Longview.Core.Input;
using Longview.Core.Numerics;

namespace Longview.Core.Formulas;

/// <summary>A reward formula, known to be defined for every arm and every outcome within the metrics' bounds.</summary>
public sealed class Reward
{
    private readonly Tape _tape;
    private readonly double[][] _attributes;
    private readonly Interval[] _ranges;

    /// <param name="field">What to call the formula when it is refused.</param>
    /// <exception cref="InvalidInputException">It does not parse, or can be undefined.</exception>
    public Reward(string formula, string field, IReadOnlyList<Metric> metrics, IReadOnlyList<Arm> arms)
    {
        if (formula.Length > Limits.FormulaLength)
        {
            throw new InvalidInputException(
                field,
                $"has {Wording.Count(formula.Length)} characters; the limit is {Wording.Count(Limits.FormulaLength)}."
            );
        }

        string[] attributes = [.. arms.SelectMany(arm => arm.Attributes.Keys).Distinct().Order(StringComparer.Ordinal)];
        Formula = formula;
        InputNames = [.. metrics.Select(metric => metric.Name), .. attributes.Select(name => $"arm.{name}")];
        Expression = new FormulaParser(formula, field, InputNames).Parse();
        _tape = new(Expression);

        var read = Expression.Reads().ToHashSet();
        MetricsRead = [.. read.Where(slot => slot < metrics.Count).Order()];
        _attributes =
        [
            .. arms.Select(arm =>
                attributes.Select((name, i) => read.Contains(metrics.Count + i) ? Attribute(arm, name, field) : 0).ToArray()
            ),
        ];

        var finder = new RangeFinder(Expression, arms.Count);
        var readsAttributes = read.Count > MetricsRead.Count;
        _ranges = new Interval[arms.Count];
        for (var arm = 0; arm < arms.Count; arm++)
        {
            var enclosure =
                arm > 0 && !readsAttributes
                    ? new(_ranges[0])
                    : finder.Enclose([.. metrics.Select(metric => metric.Bounds), .. _attributes[arm].Select(Interval.Point)]);
            var where = readsAttributes ? $" for the arm {Wording.Quote(arms[arm].Id)}" : "";
            _ranges[arm] = enclosure.Problem is { } problem
                ? throw new InvalidInputException(
                    field,
                    $"{problem}{where} within the metrics' bounds. Narrow the bounds, or guard it with max or if."
                )
                : enclosure.Range;
        }

        Range = _ranges.Aggregate((all, range) => all.Hull(range));
    }

    public string Formula { get; }

    /// <summary>Holds the reward of every arm for every outcome.</summary>
    public Interval Range { get; }

    /// <summary>The indices of the metrics that the formula names.</summary>
    public IReadOnlyList<int> MetricsRead { get; }

    internal Expression Expression { get; }

    internal string[] InputNames { get; }

    public Interval RangeOf(int arm) => _ranges[arm];

    /// <param name="outcome">A value for each metric, within its bounds.</param>
    public double Of(int arm, ReadOnlySpan<double> outcome) => _ranges[arm].Clamp(_tape.Evaluate(outcome, _attributes[arm]));

    /// <summary>The formula for any outcome, even one outside the bounds. It may be NaN there.</summary>
    internal double Beyond(int arm, ReadOnlySpan<double> outcome) => _tape.Evaluate(outcome, _attributes[arm]);

    internal double[] AttributesOf(int arm) => _attributes[arm];

    private static double Attribute(Arm arm, string name, string field) =>
        arm.Attributes.TryGetValue(name, out var value)
            ? value
            : throw new InvalidInputException(
                field,
                $"reads arm.{name}, but the arm {Wording.Quote(arm.Id)} has no attribute {Wording.Quote(name)}."
            );
}
