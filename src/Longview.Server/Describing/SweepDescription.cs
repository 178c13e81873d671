using System.Text.RegularExpressions;
using Longview.Contracts;
using Longview.Core.Audit;
using Longview.Core.Experiments;
using Longview.Core.Input;
using Longview.Core.Verdicts;
using static Longview.Core.Input.Wording;

namespace Longview.Server.Describing;

/// <summary>The answer to a what-if, for the API, the page and the terminal.</summary>
public sealed partial class SweepDescription
{
    private readonly Sweep _sweep;
    private readonly WhatIf[] _scored;
    private readonly Experiment _real;

    private SweepDescription(Sweep sweep, WhatIf[] scored, Experiment real) => (_sweep, _scored, _real) = (sweep, scored, real);

    private string Subject => $"{_sweep.Attribute} {(_sweep.Kind == "arm" ? "on" : "in")} {Quote(_sweep.Owner)}";

    /// <summary>For all that a check has read.</summary>
    /// <exception cref="InvalidInputException">The question does not fit the experiment.</exception>
    public static WhatIfReply Of(LogCheck check, Experiment real, JsonField question)
    {
        var sweep = new Sweep(real.Definition, question);
        return Of(sweep, Array.ConvertAll(sweep.Designs, design => WhatIf.Of(check, real, design)), real);
    }

    /// <summary>A rate, such as a tariff, is shown as a percentage.</summary>
    public static string Show(string attribute, double value) =>
        RateName().IsMatch(attribute) && Math.Abs(value) <= 2 ? Percent(value) : Figure(value);

    internal static WhatIfReply Of(Sweep sweep, WhatIf[] scored, Experiment real) =>
        new SweepDescription(sweep, scored, real).Describe();

    [GeneratedRegex("tariff|tax|duty|rate$|share|^vat$", RegexOptions.IgnoreCase)]
    private static partial Regex RateName();

    private WhatIfReply Describe()
    {
        var points = _sweep.Values.Zip(_scored, Point).ToList();
        var breakEvens = BreakEven
            .FindAll(_sweep.Values, _scored, _real.Look)
            .ConvertAll(found => new BreakEvenState(
                found.Value,
                found.Range.Low,
                found.Range.High,
                IdOf(found.Below),
                IdOf(found.Above)
            )
            {
                Segment = _real.Design.IdOfSegment(found.Segment),
            });
        var summary = breakEvens.Count > 0 ? string.Join(' ', breakEvens.Select(Sentence)) : WithoutBreakEven(points);
        return new(points, breakEvens, summary, [.. Doubts(points), .. ThinEvidence()])
        {
            RewardUnit = _real.Design.RewardUnit.Symbol,
        };
    }

    private string IdOf(int arm) => _real.Design.Arms[arm].Id;

    private string Show(double value) => Show(_sweep.Attribute, value);

    private WhatIfPoint Point(double value, WhatIf scored)
    {
        var choice = ChoiceDescription.Of(scored, scored.CommitAt(_real.Look), _real);
        return new(value, choice.Weights, choice.Verdict!, choice.Gain!);
    }

    private string Sentence(BreakEvenState found)
    {
        var low = Show(found.Low) + (found.Low <= _sweep.Values[0] ? " or less" : "");
        var high = Show(found.High) + (found.High >= _sweep.Values[^1] ? " or more" : "");
        var where = found.Segment is null ? "" : $" in {Quote(found.Segment)}";
        return $"{Quote(found.Above)} is a better choice than {Quote(found.Below)}{where} if {Subject} is above {Show(found.Value)} ({low} to {high}).";
    }

    private string WithoutBreakEven(List<WhatIfPoint> points)
    {
        var (first, last) = (RecordWording.Shares(points[0].Weights), RecordWording.Shares(points[^1].Weights));
        var span = $"{Subject} goes from {Show(points[0].Value)} to {Show(points[^1].Value)}";
        return first == last ? $"The choice stays {first} as {span}." : $"As {span}, the choice moves from {first} to {last}.";
    }

    private IEnumerable<string> Doubts(List<WhatIfPoint> points)
    {
        if (points.Exists(point => point.Verdict == Verdict.TooEarly.Name()))
        {
            yield return "It is too early to trust this: few outcomes have settled.";
        }

        if (_scored.Select(each => each.DoubtOf(each.Policy.Commit())).FirstOrDefault(doubt => doubt is not null) is { } doubt)
        {
            yield return $"Some of this is unreliable: {doubt.Clause}.";
        }
    }

    private IEnumerable<string> ThinEvidence() =>
        _sweep
            .Values.Zip(_scored)
            .SelectMany(point => point.Second.DroppedTooEarly(_real.Policy).Select(arm => (Arm: arm, Value: point.First)))
            .GroupBy(thin => thin.Arm, thin => thin.Value)
            .Select(values =>
                $"The evidence is thin {Span(values.Min(), values.Max())}: {Quote(IdOf(values.Key))} was starved of traffic, "
                + $"and its {Count(_scored[0].Policy.Evidence.Settled(values.Key), "outcome")} leave its standing open there."
            );

    private string Span(double from, double to) => from == to ? $"near {Show(from)}" : $"from {Show(from)} to {Show(to)}";
}
