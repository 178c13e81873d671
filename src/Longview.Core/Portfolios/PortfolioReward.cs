using System.Collections.Concurrent;
using Longview.Core.Formulas;
using Longview.Core.Input;
using Longview.Core.Numerics;

namespace Longview.Core.Portfolios;

/// <summary>
/// The reward after the date as a concave function of a portfolio's mean outcome. Its inputs are the metrics and
/// attributes that the formula reads and that can vary, each scaled to run from 0 to 1. Values are in the user's units.
/// </summary>
public sealed class PortfolioReward
{
    private readonly Reward _reward;
    private readonly Interval[] _box;
    private readonly int[] _slots;
    private readonly int _metricCount;
    private readonly ScaledFunction _whole;
    private readonly ScaledFunction[] _parts;
    private readonly ConcurrentDictionary<Reward, PortfolioReward> _bySegment = new();
    private readonly Func<Reward, PortfolioReward> _forReward;

    /// <exception cref="InvalidInputException">The formula is undefined for some mix of the arms.</exception>
    internal PortfolioReward(Reward reward, string field, IReadOnlyList<Interval> metricBounds, int arms)
    {
        (_reward, _metricCount) = (reward, metricBounds.Count);
        _forReward = other => new(other, field, metricBounds, arms);
        var attributes = Enumerable
            .Range(0, reward.AttributesOf(0).Length)
            .Select(attribute =>
                Enumerable
                    .Range(0, arms)
                    .Select(arm => Interval.Point(reward.AttributesOf(arm)[attribute]))
                    .Aggregate((all, value) => all.Hull(value))
            );
        _box = [.. metricBounds, .. attributes];
        if (new RangeFinder(reward.Expression, boxes: 1).Enclose(_box).Problem is { } problem)
        {
            throw new InvalidInputException(field, $"{problem} for some mix of the arms.");
        }

        _slots = [.. reward.Expression.Reads().Distinct().Where(slot => _box[slot].Width > 0).Order()];
        _whole = new(reward.Expression, _box, _slots);
        _parts = [.. IndependentParts.Of(reward.Expression, _slots).Select(part => new ScaledFunction(part, _box, _slots))];
        if (Array.Find(_parts, part => part.Inputs.Length > Limits.InputsTiedTogether) is { } tangle)
        {
            throw new InvalidInputException(
                field,
                $"ties {tangle.Inputs.Length} inputs together; for a portfolio the limit is {Limits.InputsTiedTogether}. Terms that are merely added do not count."
            );
        }

        Steepness = Math.Sqrt(_parts.Select(Portfolios.Steepness.Of).Sum(slope => slope * slope));
        MetricInputs = _slots.Count(slot => slot < _metricCount);
    }

    /// <summary>The paper's d.</summary>
    public int Inputs => _slots.Length;

    /// <summary>The inputs that are metrics, and so must be learnt. They come first.</summary>
    public int MetricInputs { get; }

    /// <summary>The Lipschitz constant on the unit box.</summary>
    public double Steepness { get; }

    /// <summary>As the formula writes it.</summary>
    public string NameOf(int input) => _reward.InputNames[_slots[input]];

    /// <summary>From the unit box back to the user's units.</summary>
    public double Unscale(int input, double value) => _box[_slots[input]].Low + (value * _box[_slots[input]].Width);

    /// <summary>Where in the unit box one of the arm's outcomes lies.</summary>
    public double Scale(int input, int arm, ReadOnlySpan<double> outcome)
    {
        var slot = _slots[input];
        return ((slot < _metricCount ? outcome[slot] : _reward.AttributesOf(arm)[slot - _metricCount]) - _box[slot].Low)
            / _box[slot].Width;
    }

    public double ValueAt(ReadOnlySpan<double> point) => _whole.ValueAt(point);

    /// <summary>Returns the value and fills in a supergradient. Where the slope is infinite, it is taken just inside the box.</summary>
    public double Differentiate(ReadOnlySpan<double> point, Span<double> gradient) => _whole.Differentiate(point, gradient);

    /// <summary>The mean outcome of a portfolio, from each arm's.</summary>
    public double[] Mix(IReadOnlyList<double> weights, IReadOnlyList<double[]> points)
    {
        var mix = new double[Inputs];
        for (var arm = 0; arm < weights.Count; arm++)
        {
            for (var input = 0; weights[arm] > 0 && input < mix.Length; input++)
            {
                mix[input] += weights[arm] * points[arm][input];
            }
        }

        return mix;
    }

    /// <summary>The point of the box that attains the Fenchel conjugate: it maximises <c>dual . y + g(y)</c>.</summary>
    public void Conjugate(ReadOnlySpan<double> dual, Span<double> maximiser)
    {
        foreach (var part in _parts)
        {
            BoxMaximiser.Maximise(part, dual, maximiser);
        }
    }

    /// <exception cref="InvalidInputException">A search has found three points where the formula is not concave.</exception>
    internal void RequireConcave(string field)
    {
        foreach (var part in _parts)
        {
            if (Concavity.FindCounterexample(part) is var (from, to))
            {
                throw new InvalidInputException(field, NotConcave(part, from, to));
            }
        }
    }

    /// <inheritdoc cref="Reward.In"/>
    internal PortfolioReward In(int segment) =>
        _reward.In(segment) == _reward ? this : _bySegment.GetOrAdd(_reward.In(segment), _forReward);

    /// <summary>Bounds on the value when each input is known only to lie in an interval of the unit box.</summary>
    internal Interval Enclose(IEnumerable<Interval> inputs)
    {
        Interval[] box = [.. _box];
        foreach (var (input, bounds) in inputs.Index())
        {
            var whole = _box[_slots[input]];
            box[_slots[input]] = new(whole.Clamp(Unscale(input, bounds.Low)), whole.Clamp(Unscale(input, bounds.High)));
        }

        return Enclosure.Of(_reward.Expression, box) is { Culprit: null, Range: var range } ? range : _reward.Range;
    }

    private string NotConcave(ScaledFunction part, double[] from, double[] to)
    {
        (string Text, double Value) Describe(IEnumerable<double> partPoint)
        {
            var point = Enumerable.Repeat(0.5, Inputs).ToArray();
            foreach (var (input, value) in part.Inputs.Zip(partPoint))
            {
                point[input] = value;
            }

            var settings = point.Select(
                (value, input) => FormattableString.Invariant($"{NameOf(input)} = {Unscale(input, value):G9}")
            );
            return (FormattableString.Invariant($"{ValueAt(point):G9} at ({string.Join(", ", settings)})"), ValueAt(point));
        }

        var (first, second, middle) = (Describe(from), Describe(to), Describe(from.Zip(to, (a, b) => (a + b) / 2)));
        return FormattableString.Invariant(
            $"must be concave for a portfolio, and is not. It is {first.Text} and {second.Text}, but halfway it is {middle.Text}, below their average of {(first.Value + second.Value) / 2:G9}."
        );
    }
}
