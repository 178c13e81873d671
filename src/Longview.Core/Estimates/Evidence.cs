using Longview.Core.Definitions;
using Longview.Core.Estimates;
using Longview.Core.Numerics;

namespace Longview.Core.Policies;

/// <summary>What has been seen of each arm. Means use every settled outcome, from both stages, in the user's own units.</summary>
public sealed class Evidence
{
    private readonly Design _design;
    private readonly int _inputCount;
    private readonly double[] _scaled;
    private readonly RunningFigures _figures;
    private OverTime? _overTime;
    private int _version = 1;
    private SegmentPool? _pool;

    public Evidence(Design design)
    {
        _design = design;
        Arms = design.Arms.Count;
        _figures = new(design);
        Adjustment = design.Covariate is null ? null : new(design);
        _scaled = new double[design.Portfolio?.MetricInputs ?? 0];
        _inputCount = design.Portfolio?.Inputs ?? 0;
        Segments = [.. design.Segments.Select((_, segment) => new Evidence(design.In(segment)))];
        if (design.Guardrails.Count > 0)
        {
            KeepMetrics();
        }
    }

    public int Arms { get; }

    public long TotalAssigned => _figures.TotalAssigned;

    public long TotalSettled => _figures.TotalSettled;

    /// <summary>The arms that no operator has retired.</summary>
    public IEnumerable<int> Available => Enumerable.Range(0, Arms).Where(arm => !_figures.Retired[arm]);

    /// <summary>Kept by every experiment, and by every policy from version 2 on.</summary>
    internal OverTime OverTime => _overTime ?? throw new InvalidOperationException("The times of outcomes are not kept.");

    internal Design Design => _design;

    /// <summary>Each segment's own evidence. Whatever this is told of a unit, it passes on.</summary>
    internal Evidence[] Segments { get; private set; }

    /// <summary>Set for the evidence of one segment, if it learns from the others.</summary>
    internal SegmentPool? Siblings { get; private set; }

    /// <summary>Set for the evidence of all segments, if they learn from each other.</summary>
    internal SegmentPool? Pool => _pool;

    internal RunningFigures Figures => _figures;

    /// <summary>Null unless the design has a covariate.</summary>
    internal Adjustment? Adjustment { get; }

    /// <summary>The share of the variance of the reward after the date that the covariate takes out.</summary>
    internal double? NoiseRemoved
    {
        get
        {
            if (Adjustment is null)
            {
                return null;
            }

            var cells = (_design.IsPerSegment ? Segments : [this])
                .SelectMany(part => Enumerable.Range(0, Arms).Select(arm => (part, arm)))
                .ToList();
            var plain = cells.Sum(cell => cell.part.Rewards(Period.After, cell.arm).Squares);
            return plain > 0
                ? Math.Max(0, 1 - (cells.Sum(cell => cell.part.Compared(Period.After, cell.arm).Squares) / plain))
                : 0;
        }
    }

    internal bool KeepsTimes => _overTime is not null;

    /// <summary>Whether beliefs allow for a level that moves. In version 1 of a policy they pool each arm's outcomes.</summary>
    internal bool AllowsForDrift => _version >= 2;

    /// <summary>Whether intervals follow the measured variance. Before version 3 they follow the metrics' bounds.</summary>
    internal bool MeasuresVariance => _version >= 3;

    internal bool KeepsTimesOfMetrics => MeasuresVariance && _figures.Metrics.Length > 0;

    /// <summary>Units whose outcome may still come.</summary>
    internal long TotalInFlight => _figures.TotalAssigned - _figures.TotalSettled - _figures.TotalExcluded;

    internal long TotalExcluded => _figures.TotalExcluded;

    /// <summary>Lets a simulation give up in the middle of a slow decision. It changes no result.</summary>
    internal CancellationToken Abandon { get; set; }

    public long Assigned(int arm) => _figures.Assigned[arm];

    public long Settled(int arm) => _figures.Before[arm].Count;

    public bool IsRetired(int arm) => _figures.Retired[arm];

    /// <summary>Units' own rewards. A portfolio has none after the date: see <see cref="Input"/>.</summary>
    public ref readonly RunningMean Rewards(Period period, int arm) =>
        ref (period == Period.Before ? _figures.Before : _figures.After)[arm];

    /// <summary>One input of a portfolio's reward, in the unit box.</summary>
    public ref readonly RunningMean Input(int arm, int input) => ref _figures.Inputs[(arm * _inputCount) + input];

    /// <summary>For a portfolio: the arm's mean outcome in the unit box.</summary>
    public double[] MeanOutcome(int arm) => [.. Enumerable.Range(0, _inputCount).Select(input => Input(arm, input).Mean)];

    /// <summary>
    /// The estimated reward per unit, or null while none of the arm's units has settled. A portfolio's reward applies to
    /// the mean outcome, so an arm's is that of the portfolio which holds it alone.
    /// </summary>
    public double? Mean(Period period, int arm)
    {
        if (Settled(arm) == 0)
        {
            return null;
        }

        return period == Period.After && _design.Portfolio is { } portfolio
            ? portfolio.ValueAt(MeanOutcome(arm))
            : Rewards(period, arm).Mean;
    }

    /// <summary>For a portfolio: the mean outcome of a mix, in the unit box.</summary>
    public double[] MeanOutcome(IReadOnlyList<double> weights) =>
        _design.Portfolio?.Mix(weights, [.. Enumerable.Range(0, Arms).Select(MeanOutcome)]) ?? [];

    /// <summary>The estimated reward per unit after the date, with these shares. An unseen arm counts at the middle of its range.</summary>
    public double MeanAfter(IReadOnlyList<double> weights) =>
        _design.Portfolio?.ValueAt(MeanOutcome(weights))
        ?? Enumerable.Range(0, Arms).Sum(arm => weights[arm] * _figures.After[arm].Mean);

    /// <summary>Anytime-valid bounds on the arm's true reward.</summary>
    public Interval Bounds(Period period, int arm) => ArmBounds.OfReward(this, period, arm);

    /// <summary>Each arm's chance of having the best reward. For a portfolio's reward: its expected share of the best portfolio.</summary>
    public double[] Chances(Period period) => this.Chances(period, AllowsForDrift);

    public void Assign(int arm) => Assign(arm, TotalAssigned, hour: 0);

    /// <summary>The unit counts as the latest one assigned.</summary>
    /// <param name="outcome">A value for each metric, within its bounds.</param>
    public void Settle(int arm, ReadOnlySpan<double> outcome) => Settle(arm, outcome, place: long.MaxValue);

    public void Retire(int arm)
    {
        _figures.Retired[arm] = true;
        Array.ForEach(Segments, part => part.Retire(arm));
        EndStretch();
    }

    /// <summary>With all that an experiment keeps.</summary>
    internal static Evidence Full(Design design)
    {
        var evidence = new Evidence(design);
        evidence.KeepTimes(design.Policy.ChosenVersion);
        evidence.KeepMetrics();
        return evidence;
    }

    /// <summary>Call it before the first unit.</summary>
    /// <param name="version">Of the policy that decides by it. A later call changes nothing.</param>
    internal void KeepTimes(int version = 1)
    {
        if (_overTime is null)
        {
            _version = version;
            _overTime = new(_design, this);
        }

        Array.ForEach(Segments, part => part.KeepTimes(version));
        _pool ??= _design.IsPerSegment && MeasuresVariance ? new(this) : null;
        Array.ForEach(Segments, part => part.Siblings = _pool);
    }

    /// <summary>Call it before the first unit. Without guardrails, a simulation has no use for them.</summary>
    internal void KeepMetrics()
    {
        _figures.KeepMetrics(_design);
        Array.ForEach(Segments, part => part.KeepMetrics());
        if (KeepsTimes)
        {
            _overTime = new(_design, this);
        }
    }

    /// <summary>Call it before the first unit, with the evidence of each segment's own policy.</summary>
    internal void Adopt(Evidence[] segments)
    {
        Segments = segments;
        Array.ForEach(segments, part => part.Siblings = _pool);
    }

    /// <summary>The segment's own evidence, or all of it for none.</summary>
    internal Evidence In(int? segment) => segment is { } index ? Segments[index] : this;

    /// <summary>As they have been seen. The forecast counts as one unit.</summary>
    internal double[] SegmentShares() =>
        [
            .. Segments.Zip(Segment.SharesOf(_design.Segments), (part, forecast) =>
                (part.TotalAssigned + forecast) / (TotalAssigned + 1)
            ),
        ];

    /// <summary>The rewards by which arms are compared: less what the covariate predicts, if there is one.</summary>
    internal RunningMean Compared(Period period, int arm) =>
        Adjustment is { IsSuspended: false } ? Adjustment.Rewards(period, arm) : Rewards(period, arm);

    internal ref readonly RunningMean Metric(int arm, int metric) => ref _figures.Metrics[(arm * _design.Metrics.Count) + metric];

    /// <inheritdoc cref="Comparisons.Stretches.EndLatest"/>
    internal void EndStretch()
    {
        _overTime?.Stretches.EndLatest();
        foreach (var part in Segments)
        {
            part.EndStretch();
        }
    }

    /// <param name="place">Any number that rises with each unit.</param>
    /// <param name="hour">Whole hours since the experiment was created.</param>
    internal void Assign(int arm, long place, long hour, Traits? traits = null)
    {
        PartOf(traits)?.Assign(arm, place, hour);
        _figures.Assigned[arm]++;
        _figures.TotalAssigned++;
        _overTime?.Stretches.Assign(arm, place, hour);
    }

    /// <param name="place">The one that the unit was assigned with.</param>
    /// <param name="units">How many had this same outcome.</param>
    internal void Settle(int arm, ReadOnlySpan<double> outcome, long place, long units = 1, Traits? traits = null)
    {
        var segment = Segments.Length > 0 ? traits?.Segment : null;
        if (segment is { } index)
        {
            Segments[index].Settle(arm, outcome, place, units, traits);
            _pool?.OnSettled(index);
        }

        var before = _design.RewardBefore.In(segment).Of(arm, outcome);
        _figures.Before[arm].Add(before, units);
        _figures.TotalSettled += units;
        for (var metric = 0; _figures.Metrics.Length > 0 && metric < outcome.Length; metric++)
        {
            _figures.Metrics[(arm * outcome.Length) + metric].Add(outcome[metric], units);
        }

        if (_design.Portfolio is not { } portfolio)
        {
            var after = _design.RewardAfter.In(segment).Of(arm, outcome);
            _figures.After[arm].Add(after, units);
            if (Adjustment?.Take(arm, before, after, traits?.Covariate, units) is { } adjusted)
            {
                _overTime?.PrepareAdjusted(arm, adjusted.Before, adjusted.After);
            }

            _overTime?.Settle(arm, place, before, new(in after), outcome, units);
            return;
        }

        for (var input = 0; input < _scaled.Length; input++)
        {
            _scaled[input] = portfolio.Scale(input, arm, outcome);
            _figures.Inputs[(arm * _inputCount) + input].Add(_scaled[input], units);
        }

        _overTime?.Settle(arm, place, before, _scaled, outcome, units);
    }

    /// <summary>Spreads values for some arms over all of them, with 0 for the rest.</summary>
    internal double[] ByArm(int[] arms, double[] values)
    {
        var all = new double[Arms];
        for (var i = 0; i < arms.Length; i++)
        {
            all[arms[i]] = values[i];
        }

        return all;
    }

    /// <summary>The unit, which has not settled, will never count and is not waited for.</summary>
    /// <param name="place">The one that the unit was assigned with.</param>
    internal void Exclude(int arm, long place, Traits? traits = null)
    {
        PartOf(traits)?.Exclude(arm, place);
        _figures.Excluded[arm]++;
        _figures.TotalExcluded++;
        _overTime?.Stretches.Forget(arm, place);
    }

    internal long InFlight(int arm) => Assigned(arm) - Settled(arm) - _figures.Excluded[arm];

    internal Interval RangeOf(Period period, int arm) =>
        (period == Period.Before ? _design.RewardBefore : _design.RewardAfter).RangeOf(arm);

    private Evidence? PartOf(Traits? traits) => Segments.Length > 0 && traits?.Segment is { } segment ? Segments[segment] : null;
}
