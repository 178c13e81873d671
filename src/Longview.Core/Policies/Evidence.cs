using Longview.Core.Definitions;
using Longview.Core.Numerics;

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
    private readonly bool[] _retired;
    private long _totalAssigned;
    private long _totalSettled;

    public Evidence(Design design)
    {
        _design = design;
        Arms = design.Arms.Count;
        _assigned = new long[Arms];
        _before = [.. Enumerable.Range(0, Arms).Select(arm => new RunningMean(design.RewardBefore.RangeOf(arm).Middle))];
        _after = [.. Enumerable.Range(0, Arms).Select(arm => new RunningMean(design.RewardAfter.RangeOf(arm).Middle))];
        _retired = new bool[Arms];
    }

    public int Arms { get; }

    public long TotalAssigned => _totalAssigned;

    public long TotalSettled => _totalSettled;

    /// <summary>The arms that no operator has retired.</summary>
    public IEnumerable<int> Available => Enumerable.Range(0, Arms).Where(arm => !_retired[arm]);

    public long Assigned(int arm) => _assigned[arm];

    public long Settled(int arm) => _before[arm].Count;

    public bool IsRetired(int arm) => _retired[arm];

    public ref readonly RunningMean Rewards(Period period, int arm) => ref (period == Period.Before ? _before : _after)[arm];

    /// <summary>The estimated reward per unit, or null while none of the arm's units has settled.</summary>
    public double? Mean(Period period, int arm) => Settled(arm) == 0 ? null : Rewards(period, arm).Mean;

    /// <summary>Anytime-valid bounds on the arm's true reward.</summary>
    public Interval Bounds(Period period, int arm) =>
        ConfidenceSequence.Around(Rewards(period, arm), (period == Period.Before ? _design.RewardBefore : _design.RewardAfter).RangeOf(arm));

    public void Assign(int arm)
    {
        _assigned[arm]++;
        _totalAssigned++;
    }

    /// <param name="outcome">A value for each metric, within its bounds.</param>
    public void Settle(int arm, ReadOnlySpan<double> outcome)
    {
        _before[arm].Add(_design.RewardBefore.Of(arm, outcome));
        _after[arm].Add(_design.RewardAfter.Of(arm, outcome));
        _totalSettled++;
    }

    public void Retire(int arm) => _retired[arm] = true;

    internal void Transfer(StateCodec codec)
    {
        codec.Items<long>(_assigned);
        codec.Items<RunningMean>(_before);
        codec.Items<RunningMean>(_after);
        codec.Items<bool>(_retired);
        codec.Field(ref _totalAssigned);
        codec.Field(ref _totalSettled);
    }
}
