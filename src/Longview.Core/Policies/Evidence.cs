using Longview.Core.Beliefs;
using Longview.Core.Definitions;
using Longview.Core.Numerics;
using Longview.Core.Portfolios;

namespace Longview.Core.Policies;

/// <summary>The two rewards: the paper's f, earned before the date, and its g, earned after it.</summary>
public enum Period
{
    Before,
    After,
}

/// <summary>What has been seen of each arm. Means use every settled outcome, from both stages, in the user's own units.</summary>
public sealed class Evidence
{
    private readonly Design _design;
    private readonly long[] _assigned;
    private readonly RunningMean[] _before;
    private readonly RunningMean[] _after;
    private readonly RunningMean[] _inputs;
    private readonly int _inputCount;
    private readonly double[] _scaled;
    private readonly bool[] _retired;
    private readonly long[] _excluded;
    private long _totalExcluded;
    private long _totalAssigned;
    private long _totalSettled;
    private OverTime? _overTime;
    private RunningMean[] _metrics = [];

    public Evidence(Design design)
    {
        _design = design;
        Arms = design.Arms.Count;
        _assigned = new long[Arms];
        _excluded = new long[Arms];
        _before = [.. Enumerable.Range(0, Arms).Select(arm => new RunningMean(design.RewardBefore.RangeOf(arm).Middle))];
        _after = [.. Enumerable.Range(0, Arms).Select(arm => new RunningMean(design.RewardAfter.RangeOf(arm).Middle))];
        _retired = new bool[Arms];
        _scaled = new double[design.Portfolio?.MetricInputs ?? 0];

        // The first guess is the middle of the box for a metric, and the truth for an attribute.
        _inputCount = design.Portfolio?.Inputs ?? 0;
        double[] middle = [.. design.Metrics.Select(metric => metric.Bounds.Middle)];
        _inputs =
        [
            .. Enumerable
                .Range(0, Arms * _inputCount)
                .Select(i => new RunningMean(design.Portfolio!.Scale(i % _inputCount, i / _inputCount, middle))),
        ];
        if (design.Guardrails.Count > 0)
        {
            KeepMetrics();
        }
    }

    public int Arms { get; }

    public long TotalAssigned => _totalAssigned;

    public long TotalSettled => _totalSettled;

    /// <summary>The arms that no operator has retired.</summary>
    public IEnumerable<int> Available => Enumerable.Range(0, Arms).Where(arm => !_retired[arm]);

    /// <summary>Kept by every experiment, and by every policy from version 2 on.</summary>
    internal OverTime OverTime => _overTime ?? throw new InvalidOperationException("The times of outcomes are not kept.");

    /// <summary>Whether beliefs allow for a level that moves. In version 1 of a policy they pool each arm's outcomes.</summary>
    internal bool AllowsForDrift { get; private set; }

    /// <summary>Units whose outcome may still come.</summary>
    internal long TotalInFlight => _totalAssigned - _totalSettled - _totalExcluded;

    internal long TotalExcluded => _totalExcluded;

    /// <summary>Lets a simulation give up in the middle of a slow decision. It changes no result.</summary>
    internal CancellationToken Abandon { get; set; }

    public long Assigned(int arm) => _assigned[arm];

    public long Settled(int arm) => _before[arm].Count;

    public bool IsRetired(int arm) => _retired[arm];

    /// <summary>Units' own rewards. A portfolio has none after the date: see <see cref="Input"/>.</summary>
    public ref readonly RunningMean Rewards(Period period, int arm) => ref (period == Period.Before ? _before : _after)[arm];

    /// <summary>One input of a portfolio's reward, in the unit box.</summary>
    public ref readonly RunningMean Input(int arm, int input) => ref _inputs[(arm * _inputCount) + input];

    /// <summary>For a portfolio: the arm's mean outcome in the unit box.</summary>
    public double[] MeanOutcome(int arm) => [.. Enumerable.Range(0, _inputCount).Select(input => Input(arm, input).Mean)];

    /// <summary>
    /// The estimated reward per unit, or null while none of the arm's units has settled. A portfolio's reward applies to
    /// the mean outcome, so an arm's is that of the portfolio which holds it alone.
    /// </summary>
    public double? Mean(Period period, int arm) =>
        Settled(arm) == 0 ? null
        : period == Period.After && _design.Portfolio is { } portfolio ? portfolio.ValueAt(MeanOutcome(arm))
        : Rewards(period, arm).Mean;

    /// <summary>For a portfolio: the mean outcome of a mix, in the unit box.</summary>
    public double[] MeanOutcome(IReadOnlyList<double> weights) =>
        _design.Portfolio?.Mix(weights, [.. Enumerable.Range(0, Arms).Select(MeanOutcome)]) ?? [];

    /// <summary>The estimated reward per unit after the date, with these shares. An unseen arm counts at the middle of its range.</summary>
    public double MeanAfter(IReadOnlyList<double> weights) =>
        _design.Portfolio?.ValueAt(MeanOutcome(weights)) ?? Enumerable.Range(0, Arms).Sum(arm => weights[arm] * _after[arm].Mean);

    /// <summary>Anytime-valid bounds on the arm's true reward.</summary>
    public Interval Bounds(Period period, int arm) =>
        period == Period.After && _design.Portfolio is { } portfolio
            ? portfolio.Enclose(
                Enumerable
                    .Range(0, _inputCount)
                    .Select(input =>
                        input < portfolio.MetricInputs
                            ? ConfidenceSequence.Around(Input(arm, input), new(0, 1), together: portfolio.MetricInputs)
                            : Interval.Point(Input(arm, input).Mean)
                    )
            )
            : ConfidenceSequence.Around(Rewards(period, arm), RangeOf(period, arm));

    /// <summary>Each arm's chance of having the best reward. For a portfolio's reward: its expected share of the best portfolio.</summary>
    public double[] Chances(Period period) => Chances(period, AllowsForDrift);

    public void Assign(int arm) => Assign(arm, TotalAssigned, hour: 0);

    /// <summary>The unit counts as the latest one assigned.</summary>
    /// <param name="outcome">A value for each metric, within its bounds.</param>
    public void Settle(int arm, ReadOnlySpan<double> outcome) => Settle(arm, outcome, place: long.MaxValue);

    public void Retire(int arm)
    {
        _retired[arm] = true;
        EndStretch();
    }

    /// <summary>With all that an experiment keeps.</summary>
    internal static Evidence Full(Design design)
    {
        var evidence = new Evidence(design);
        evidence.KeepTimes(allowForDrift: false);
        evidence.KeepMetrics();
        return evidence;
    }

    /// <summary>Call it before the first unit.</summary>
    internal void KeepTimes(bool allowForDrift)
    {
        _overTime ??= new(_design, this);
        AllowsForDrift |= allowForDrift;
    }

    /// <summary>Call it before the first unit. Without guardrails, a simulation has no use for them.</summary>
    internal void KeepMetrics() =>
        _metrics = [
            .. Enumerable.Range(0, Arms).SelectMany(_ => _design.Metrics.Select(metric => new RunningMean(metric.Bounds.Middle))),
        ];

    internal ref readonly RunningMean Metric(int arm, int metric) => ref _metrics[(arm * _design.Metrics.Count) + metric];

    /// <summary>By the arm's mean. One with no outcome breaks nothing.</summary>
    internal bool Meets(Guardrail guardrail, int arm) =>
        Settled(arm) == 0 || guardrail.Allowed.Contains(Metric(arm, guardrail.Metric).Mean);

    /// <summary>The available arms that have outcomes, and whose means meet every guardrail.</summary>
    internal int[] SafeArms() =>
        [.. Available.Where(arm => Settled(arm) > 0 && _design.Guardrails.All(guardrail => Meets(guardrail, arm)))];

    /// <inheritdoc cref="Comparisons.Stretches.EndLatest"/>
    internal void EndStretch() => _overTime?.Stretches.EndLatest();

    /// <param name="place">Any number that rises with each unit.</param>
    /// <param name="hour">Whole hours since the experiment was created.</param>
    internal void Assign(int arm, long place, long hour)
    {
        _assigned[arm]++;
        _totalAssigned++;
        _overTime?.Stretches.Assign(arm, place, hour);
    }

    /// <param name="place">The one that the unit was assigned with.</param>
    /// <param name="units">How many had this same outcome.</param>
    internal void Settle(int arm, ReadOnlySpan<double> outcome, long place, long units = 1)
    {
        var before = _design.RewardBefore.Of(arm, outcome);
        _before[arm].Add(before, units);
        _totalSettled += units;
        for (var metric = 0; _metrics.Length > 0 && metric < outcome.Length; metric++)
        {
            _metrics[(arm * outcome.Length) + metric].Add(outcome[metric], units);
        }

        if (_design.Portfolio is not { } portfolio)
        {
            var after = _design.RewardAfter.Of(arm, outcome);
            _after[arm].Add(after, units);
            _overTime?.Settle(arm, place, before, new(in after), units);
            return;
        }

        for (var input = 0; input < _scaled.Length; input++)
        {
            _scaled[input] = portfolio.Scale(input, arm, outcome);
            _inputs[(arm * _inputCount) + input].Add(_scaled[input], units);
        }

        _overTime?.Settle(arm, place, before, _scaled, units);
    }

    internal double[] Chances(Period period, bool allowForDrift)
    {
        int[] arms = [.. Available];
        var chances =
            period == Period.After && _design.Portfolio is { } portfolio
                ? PortfolioBeliefs(portfolio, arms, seed: 0, allowForDrift).ExpectedShares()
                : Race.Chances(allowForDrift ? OverTime.Beliefs(period, arms) : PooledBeliefs(period, arms));
        return ByArm(arms, chances);
    }

    /// <summary>In the order of <paramref name="arms"/>.</summary>
    internal Belief[] Beliefs(Period period, int[] arms) =>
        AllowsForDrift ? OverTime.Beliefs(period, arms) : PooledBeliefs(period, arms);

    /// <summary>Its possible worlds are drawn afresh whenever another outcome has settled.</summary>
    internal PortfolioBeliefs PortfolioBeliefs(PortfolioReward portfolio, int[] arms, ulong seed, bool allowForDrift)
    {
        var unitRanges = Array.ConvertAll(arms, _ => new Interval(0, 1));
        var byInput = new Belief[portfolio.Inputs][];
        for (var input = 0; input < byInput.Length; input++)
        {
            var seen = Array.ConvertAll(arms, arm => Input(arm, input));
            if (input >= portfolio.MetricInputs)
            {
                byInput[input] = Array.ConvertAll(seen, attribute => new Belief(attribute.Mean, 0, 0));
            }
            else
            {
                byInput[input] = allowForDrift ? OverTime.BeliefsOfInput(input, arms) : SharedPrior.Believe(seen, unitRanges);
            }
        }

        return new(portfolio, byInput, arms.Length, seed + (ulong)TotalSettled) { Abandon = Abandon };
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

    /// <summary>Takes on the state of evidence for the same design.</summary>
    internal void CopyFrom(Evidence other) => Load(other.Save());

    internal byte[] Save()
    {
        using var bytes = new MemoryStream();
        Transfer(new(bytes, restoring: false));
        return bytes.ToArray();
    }

    internal void Load(byte[] saved) => Transfer(new(new MemoryStream(saved), restoring: true));

    /// <summary>The unit that was just assigned will never count, and is not waited for.</summary>
    internal void ExcludeLatest(int arm)
    {
        _excluded[arm]++;
        _totalExcluded++;
        _overTime?.Stretches.ForgetLatest(arm);
    }

    internal long InFlight(int arm) => Assigned(arm) - Settled(arm) - _excluded[arm];

    /// <remarks>The record of an amendment holds these bytes, so any change to them needs a new log format.</remarks>
    internal void Transfer(StateCodec codec)
    {
        codec.Items<long>(_assigned);
        codec.Items<RunningMean>(_before);
        codec.Items<RunningMean>(_after);
        codec.Items<RunningMean>(_inputs);
        codec.Items<RunningMean>(_metrics);
        codec.Items<bool>(_retired);
        codec.Field(ref _totalAssigned);
        codec.Field(ref _totalSettled);
        codec.Items<long>(_excluded);
        codec.Field(ref _totalExcluded);
        _overTime?.Transfer(codec);
    }

    internal Interval RangeOf(Period period, int arm) =>
        (period == Period.Before ? _design.RewardBefore : _design.RewardAfter).RangeOf(arm);

    private Belief[] PooledBeliefs(Period period, int[] arms) =>
        SharedPrior.Believe(
            Array.ConvertAll(arms, arm => Rewards(period, arm)),
            Array.ConvertAll(arms, arm => RangeOf(period, arm))
        );
}
