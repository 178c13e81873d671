using System.Runtime.CompilerServices;
using Longview.Core.Beliefs;
using Longview.Core.Comparisons;
using Longview.Core.Definitions;
using Longview.Core.Numerics;
using Longview.Core.Policies;

namespace Longview.Core.Estimates;

/// <summary>The evidence with its times kept, so that arms are compared over the same stretches.</summary>
internal sealed class OverTime
{
    // A pair ran to the end if, over this last part of the outcomes, it overlapped at this much of its pace overall.
    private const double LastPart = 0.2;
    private const double LeastPace = 0.5;

    private readonly Design _design;
    private readonly Evidence _pooled;
    private readonly int _inputs;
    private readonly int _metrics;
    private readonly Ratio[] _ratios;

    // One unit's, in the order of Quantity.
    private readonly double[] _quantities;

    public OverTime(Design design, Evidence pooled)
    {
        (_design, _pooled) = (design, pooled);
        _inputs = design.Portfolio?.MetricInputs ?? 1;
        _metrics = pooled.KeepsTimesOfMetrics ? design.Metrics.Count : 0;
        _ratios = pooled.KeepsTimesOfMetrics ? [.. design.Ratios] : [];
        var further = _metrics + _ratios.Length + (design.Covariate is null ? 0 : 2);
        _quantities = new double[1 + _inputs + further];
        Stretches = new(design.Arms.Count, 1 + _inputs, further);
    }

    public Stretches Stretches { get; }

    /// <summary>The chance that any metric of a portfolio's reward has drifted, by the one most likely to have.</summary>
    public double ChanceThatInputsDrifted =>
        Enumerable.Range(0, _inputs).Select(input => LevelOfInput(input).ChanceOfDrift).DefaultIfEmpty().Max();

    /// <summary>Comes before <see cref="Settle"/>, with the same unit's rewards less what its covariate predicts.</summary>
    public void PrepareAdjusted(int arm, double before, double after)
    {
        _quantities[QuantityOfAdjusted(Period.Before)] = before - RangeOf(Period.Before, arm).Low;
        _quantities[QuantityOfAdjusted(Period.After)] = after - RangeOf(Period.After, arm).Low;
    }

    // Rewards are kept as heights above their floor, so that a large constant in a formula costs no digits.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Settle(
        int arm,
        long place,
        double before,
        ReadOnlySpan<double> afterOrInputs,
        ReadOnlySpan<double> outcome,
        long units
    )
    {
        for (var metric = 0; metric < _metrics; metric++)
        {
            _quantities[QuantityOfMetric(metric)] = outcome[metric] - _design.Metrics[metric].Bounds.Low;
        }

        for (var ratio = 0; ratio < _ratios.Length; ratio++)
        {
            _quantities[QuantityOfProduct(ratio)] =
                _quantities[QuantityOfMetric(_ratios[ratio].Of)] * _quantities[QuantityOfMetric(_ratios[ratio].Per)];
        }

        _quantities[Quantity.RewardBefore] = before - RangeOf(Period.Before, arm).Low;
        for (var i = 0; i < afterOrInputs.Length; i++)
        {
            _quantities[Quantity.OfInput(i)] = afterOrInputs[i];
        }

        if (_design.Portfolio is null)
        {
            _quantities[Quantity.RewardAfter] -= RangeOf(Period.After, arm).Low;
        }

        Stretches.Settle(arm, place, _quantities, units);
    }

    /// <summary>For a reward that each unit earns by itself: both arms' means over their shared time.</summary>
    /// <returns>Null if they have none. <c>Units</c> is what each arm would need to give as sure a difference.</returns>
    public (double Arm, double Rival, double Units)? Means(Period period, int arm, int rival)
    {
        var overlap = Overlap.Of(Stretches, arm, rival, QuantityOf(period));
        if (overlap.Weight == 0)
        {
            return null;
        }

        return (RangeOf(period, arm).Low + overlap.ArmMean, RangeOf(period, rival).Low + overlap.RivalMean, 2 * overlap.Weight);
    }

    /// <summary>For a portfolio's reward, it compares the portfolios that hold each arm alone.</summary>
    /// <param name="together">How many intervals share the error rate.</param>
    /// <param name="stretches">How many to take, from the first; by default all.</param>
    /// <param name="look">The final look is only for evidence that measures variance, and for arms that both ran to the end.</param>
    public Lift Lift(Period period, int arm, int rival, int together = 1, int? stretches = null, Look look = Look.Running)
    {
        var part = 0..(stretches ?? Stretches.Count);
        var (own, other) = (RangeOf(period, arm), RangeOf(period, rival));
        if (period == Period.After && _design.Portfolio is { } portfolio)
        {
            double Radius(int input) => RadiusOfInput(input, arm, rival, part, together);
            var possible = new Interval(own.Low - other.High, own.High - other.Low);
            var found = PortfolioLift.Of(
                Stretches,
                portfolio,
                _pooled.MeanOutcome(arm),
                _pooled.MeanOutcome(rival),
                arm,
                rival,
                part,
                Radius
            );
            return found is var (mean, enclosed) ? new(mean, Within(possible, enclosed, shift: 0)) : new(null, possible);
        }

        return Compare(
            QuantityOf(period),
            new(arm, own, _pooled.Rewards(period, arm), _pooled.Adjustment?.FarthestShift[(int)period] ?? 0),
            new(rival, other, _pooled.Rewards(period, rival)),
            part,
            together,
            look
        );
    }

    /// <inheritdoc cref="Lift"/>
    public Lift LiftOfMetric(int metric, int arm, int rival, int together, Look look = Look.Running)
    {
        Side SideOf(int each) => new(each, _design.Metrics[metric].Bounds, _pooled.Metric(each, metric));

        return Compare(QuantityOfMetric(metric), SideOf(arm), SideOf(rival), 0..Stretches.Count, together, look);
    }

    /// <summary>What takes the arm's mean of the metric to the level that the arm with the most outcomes has met.</summary>
    public LevelShift ShiftOfMetric(int metric, int arm)
    {
        var yardstick = Enumerable.Range(0, _pooled.Arms).MaxBy(_pooled.Settled);
        return arm == yardstick ? default : LevelShift.Find(Stretches, QuantityOfMetric(metric), yardstick, arm);
    }

    /// <summary>For a reward that each unit earns by itself, in the order of <paramref name="arms"/>.</summary>
    public Belief[] Beliefs(Period period, int[] arms) => Array.ConvertAll(arms, LevelOf(period).Believe);

    /// <summary>For one metric of a portfolio's reward, in the unit box.</summary>
    public Belief[] BeliefsOfInput(int input, int[] arms) => Array.ConvertAll(arms, LevelOfInput(input).Believe);

    /// <summary>What these shares would earn per unit after the date, at the average level so far.</summary>
    /// <returns>For a portfolio, also its mean outcome in the unit box.</returns>
    public (double Reward, double[] Outcome) Expect(IReadOnlyList<double> weights)
    {
        if (_design.Portfolio is { } portfolio)
        {
            var outcome = portfolio.Mix(weights, MeanOutcomes());
            return (portfolio.ValueAt(outcome), outcome);
        }

        var means = MeansAtAverageLevel(Period.After);
        return (weights.Zip(means).Sum(arm => arm.First * arm.Second), []);
    }

    /// <summary>Each arm's own mean, moved from the levels that it met to the average one. For a portfolio's reward, that of the arm alone.</summary>
    public double[] MeansAtAverageLevel(Period period)
    {
        if (period == Period.After && _design.Portfolio is { } portfolio)
        {
            return Array.ConvertAll(MeanOutcomes(), outcome => portfolio.ValueAt(outcome));
        }

        var level = LevelOf(period);
        return
        [
            .. Enumerable
                .Range(0, _pooled.Arms)
                .Select(arm => level.Adjust(arm, _pooled.Rewards(period, arm).Mean, RangeOf(period, arm))),
        ];
    }

    /// <summary>For a reward that each unit earns by itself. Null unless the arm's lead over the rival has changed beyond chance.</summary>
    public GapChange? FindGapChange(Period period, int arm, int rival)
    {
        var (own, other) = (RangeOf(period, arm), RangeOf(period, rival));
        var floors = own.Low - other.Low;
        return GapChange.Find(Stretches, arm, rival, QuantityOf(period), (own.Width, other.Width), _pooled.Arms - 1) is { } change
            ? new(change.Earlier + floors, change.Later + floors)
            : null;
    }

    /// <summary>The same for one metric of a portfolio's reward, in the unit box.</summary>
    public GapChange? FindGapChangeOfInput(int input, int arm, int rival) =>
        GapChange.Find(Stretches, arm, rival, Quantity.OfInput(input), (1, 1), (_pooled.Arms - 1) * _inputs);

    public int QuantityOfMetric(int metric) => Quantity.OfInput(_inputs) + metric;

    /// <summary>The product of a ratio's two metrics, each as a height above its floor.</summary>
    public int QuantityOfProduct(int ratio) => QuantityOfMetric(_metrics) + ratio;

    private static Interval Within(Interval possible, Interval bounds, double shift) =>
        new(possible.Clamp(bounds.Low + shift), possible.Clamp(bounds.High + shift));

    private Interval RangeOf(Period period, int arm) => _pooled.RangeOf(period, arm);

    private int QuantityOf(Period period) =>
        _pooled.Adjustment is { IsSuspended: false } ? QuantityOfAdjusted(period) : Quantity.Of(period);

    private int QuantityOfAdjusted(Period period) => _quantities.Length - 2 + (int)period;

    private Lift Compare(int quantity, Side own, Side other, Range part, int together, Look look)
    {
        var possible = new Interval(own.Range.Low - other.Range.High, own.Range.High - other.Range.Low);
        var overlap = Overlap.Of(Stretches, own.Arm, other.Arm, quantity, part);
        if (overlap.Weight == 0)
        {
            return new(null, possible);
        }

        var floors = own.Range.Low - other.Range.Low;
        var contrast = Contrast.Of(Stretches, own.Arm, other.Arm, quantity, part, (own.SeenHeights, other.SeenHeights));
        var isMeasured = _pooled.MeasuresVariance && contrast.IsTrusted;
        var taken =
            isMeasured && look == Look.Final && RanToTheEnd(own.Arm, other.Arm, overlap.Weight) ? Look.Final : Look.Running;
        var bounds = isMeasured
            ? Interval.Around(overlap.Difference, contrast.Radius(taken, together))
            : overlap.Bounds(Math.Max(own.Range.Width, other.Range.Width) + (2 * own.Overhang), together);
        return new(overlap.Difference + floors, Within(possible, bounds, floors))
        {
            StandardError = contrast.IsTrusted ? Math.Sqrt(contrast.Variance) : double.PositiveInfinity,
            Look = taken,
        };
    }

    // The radius of the difference is at least that of either mean.
    private double RadiusOfInput(int input, int arm, int rival, Range part, int together)
    {
        var (quantity, shared) = (Quantity.OfInput(input), 2 * _design.Portfolio!.MetricInputs);
        var seen = (Scatter.Of(_pooled.Input(arm, input)).Seen, Scatter.Of(_pooled.Input(rival, input)).Seen);
        if (_pooled.MeasuresVariance && Contrast.Of(Stretches, arm, rival, quantity, part, seen) is { IsTrusted: true } contrast)
        {
            return contrast.Radius(Look.Running, shared * together);
        }

        return Overlap.Of(Stretches, arm, rival, quantity, part).Bounds(width: 1, together: shared).Width / 2;
    }

    /// <summary>
    /// A policy that starves an arm for what it has seen has picked the moment. So the pair must have shared the last part of the
    /// outcomes about as it did the rest.
    /// </summary>
    private bool RanToTheEnd(int arm, int rival, double weight)
    {
        var (first, outcomes) = (Stretches.Count, 0L);
        while (first > 0 && outcomes < LastPart * _pooled.TotalSettled)
        {
            first--;
            outcomes += Stretches.Settled(first);
        }

        var lately = Overlap.Of(Stretches, arm, rival, Quantity.RewardBefore, first..Stretches.Count).Weight;
        return lately / weight >= LeastPace * outcomes / _pooled.TotalSettled;
    }

    private double[][] MeanOutcomes()
    {
        double[][] outcomes = [.. Enumerable.Range(0, _pooled.Arms).Select(_pooled.MeanOutcome)];
        for (var input = 0; input < _inputs; input++)
        {
            var level = LevelOfInput(input);
            foreach (var (arm, outcome) in outcomes.Index())
            {
                outcome[input] = level.Adjust(arm, outcome[input], new(0, 1));
            }
        }

        return outcomes;
    }

    private SharedLevel LevelOf(Period period) =>
        LevelOf(QuantityOf(period), arm => _pooled.Compared(period, arm), arm => RangeOf(period, arm));

    private SharedLevel LevelOfInput(int input) =>
        LevelOf(Quantity.OfInput(input), arm => _pooled.Input(arm, input), _ => new(0, 1));

    // Every arm speaks of the level, a retired one too.
    private SharedLevel LevelOf(int quantity, Converter<int, RunningMean> seen, Converter<int, Interval> rangeOf)
    {
        int[] arms = [.. Enumerable.Range(0, _pooled.Arms)];
        var ranges = Array.ConvertAll(arms, rangeOf);
        var pooled = SharedPrior.Believe(Array.ConvertAll(arms, seen), ranges);
        return new(Stretches, quantity, pooled, Array.ConvertAll(ranges, range => range.Low), _design.UnitsBefore);
    }

    /// <summary>One arm of a comparison.</summary>
    /// <param name="Overhang">How far an adjusted value may lie outside the range.</param>
    private readonly record struct Side(int Arm, Interval Range, RunningMean Seen, double Overhang = 0)
    {
        public Interval SeenHeights => new(Seen.Least - Range.Low, Seen.Most - Range.Low);
    }
}
