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

    /// <summary>Empty unless the formula reads a segment's attribute.</summary>
    private readonly Reward[] _bySegment = [];

    /// <param name="field">What to call the formula when it is refused.</param>
    /// <exception cref="InvalidInputException">It does not parse, or can be undefined.</exception>
    public Reward(string formula, string field, IReadOnlyList<Metric> metrics, IReadOnlyList<Arm> arms)
        : this(formula, field, metrics, arms, segments: []) { }

    /// <summary>For a unit of no known segment, the segments' attributes stand at their averages. Its ranges hold every segment's.</summary>
    /// <param name="segments">Each one's name, share and attributes.</param>
    internal Reward(
        string formula,
        string field,
        IReadOnlyList<Metric> metrics,
        IReadOnlyList<Arm> arms,
        (string Id, double Share, IReadOnlyDictionary<string, double> Attributes)[] segments
    )
    {
        if (formula.Length > Limits.FormulaLength)
        {
            throw new InvalidInputException(
                field,
                $"has {Wording.Count(formula.Length)} characters; the limit is {Wording.Count(Limits.FormulaLength)}."
            );
        }

        string[] ofArms = [.. arms.SelectMany(arm => arm.Attributes.Keys).Distinct().Order(StringComparer.Ordinal)];
        string[] ofSegments =
        [
            .. segments.SelectMany(segment => segment.Attributes.Keys).Distinct().Order(StringComparer.Ordinal),
        ];
        Formula = formula;
        InputNames =
        [
            .. metrics.Select(metric => metric.Name),
            .. ofArms.Select(name => $"arm.{name}"),
            .. ofSegments.Select(name => $"segment.{name}"),
        ];
        Expression = new FormulaParser(formula, field, InputNames).Parse();
        _tape = new(Expression);

        var read = Expression.Reads().ToHashSet();
        MetricsRead = [.. read.Where(slot => slot < metrics.Count).Order()];
        double[] Values(string kind, string id, IReadOnlyDictionary<string, double> attributes, string[] names, int firstSlot) =>
            [.. names.Select((name, i) => read.Contains(firstSlot + i) ? Attribute(kind, id, attributes, name, field) : 0)];

        double[][] byArm = [.. arms.Select(arm => Values("arm", arm.Id, arm.Attributes, ofArms, metrics.Count))];
        double[][] bySegment =
        [
            .. segments.Select(segment =>
                Values("segment", segment.Id, segment.Attributes, ofSegments, metrics.Count + ofArms.Length)
            ),
        ];
        double[][] With(double[] ofSegment) => Array.ConvertAll(byArm, double[] (ofArm) => [.. ofArm, .. ofSegment]);

        _attributes = With([
            .. ofSegments.Select((_, i) => segments.Select((segment, s) => segment.Share * bySegment[s][i]).Sum()),
        ]);
        if (read.Any(slot => slot >= metrics.Count + ofArms.Length))
        {
            _bySegment =
            [
                .. bySegment.Select(
                    (values, s) =>
                        new Reward(
                            this,
                            With(values),
                            FindRanges(With(values), metrics, arms, field, $" in the segment {Wording.Quote(segments[s].Id)}")
                        )
                ),
            ];
        }

        _ranges =
            _bySegment.Length == 0
                ? FindRanges(_attributes, metrics, arms, field, place: "")
                : [.. arms.Select((_, arm) => Hull(_bySegment.Select(reward => reward.RangeOf(arm))))];
        Range = Hull(_ranges);
    }

    private Reward(Reward whole, double[][] attributes, Interval[] ranges)
    {
        (Formula, InputNames, Expression, MetricsRead, _tape) = (
            whole.Formula,
            whole.InputNames,
            whole.Expression,
            whole.MetricsRead,
            whole._tape
        );
        (_attributes, _ranges, Range) = (attributes, ranges, Hull(ranges));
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

    /// <summary>With that segment's attributes, and its own ranges.</summary>
    internal Reward In(int? segment) => _bySegment.Length > 0 && segment is { } index ? _bySegment[index] : this;

    private static Interval Hull(IEnumerable<Interval> ranges) => ranges.Aggregate((all, range) => all.Hull(range));

    private static double Attribute(
        string kind,
        string id,
        IReadOnlyDictionary<string, double> attributes,
        string name,
        string field
    ) =>
        attributes.TryGetValue(name, out var value)
            ? value
            : throw new InvalidInputException(
                field,
                $"reads {kind}.{name}, but the {kind} {Wording.Quote(id)} has no attribute {Wording.Quote(name)}."
            );

    private Interval[] FindRanges(
        double[][] attributes,
        IReadOnlyList<Metric> metrics,
        IReadOnlyList<Arm> arms,
        string field,
        string place
    )
    {
        var finder = new RangeFinder(Expression, arms.Count);
        var readsAttributes = Expression.Reads().Any(slot => slot >= metrics.Count);
        var ranges = new Interval[arms.Count];
        for (var arm = 0; arm < arms.Count; arm++)
        {
            var enclosure =
                arm > 0 && !readsAttributes
                    ? new(ranges[0])
                    : finder.Enclose([.. metrics.Select(metric => metric.Bounds), .. attributes[arm].Select(Interval.Point)]);
            var where = readsAttributes ? $" for the arm {Wording.Quote(arms[arm].Id)}{place}" : "";
            ranges[arm] = enclosure.Problem is { } problem
                ? throw new InvalidInputException(
                    field,
                    $"{problem}{where} within the metrics' bounds. Narrow the bounds, or guard it with max or if."
                )
                : enclosure.Range;
        }

        return ranges;
    }
}
