using System.Runtime.InteropServices;

namespace Longview.Core.Policies;

/// <summary>
/// Elimination from version 2 on. Every active arm has the same chance of every unit, and an arm is compared with the leader
/// only over the time that they shared.
/// </summary>
/// <param name="eliminations">Where to note each arm that is dropped.</param>
internal abstract class SideBySideStage(Period period, Evidence evidence, List<Elimination> eliminations) : IStage
{
    private readonly List<int> _active = [.. Enumerable.Range(0, evidence.Arms)];
    private bool _waitsForEveryArm;

    public bool HasBegun => Epoch > 0;

    public abstract bool IsFinished { get; }

    public IReadOnlyList<int> Active => _active;

    public ReadOnlySpan<int> Candidates => CollectionsMarshal.AsSpan(_active);

    public EpochProgress? Progress => IsFinished ? null : new(period, Epoch, Target, Math.Min(1, SettledPerArm / Target));

    public long UnitsLeft =>
        IsFinished ? 0 : (long)Math.Clamp(_active.Sum(arm => (double)LastTarget - evidence.Assigned(Pacer(arm))), 0, 4e18);

    protected Evidence Evidence => evidence;

    protected int Epoch { get; set; }

    /// <summary>The outcomes that each active arm needs in this epoch.</summary>
    protected long Target { get; set; }

    protected abstract long LastTarget { get; }

    protected long OutcomesUntilLook { get; set; }

    protected double SettledPerArm => _waitsForEveryArm ? _active.Min(evidence.Settled) : _active.Average(evidence.Settled);

    public bool IsActive(int arm) => _active.BinarySearch(arm) >= 0;

    public void Begin()
    {
        Epoch = 1;
        evidence.EndStretch();
        Look();
    }

    public void OnAssigned(int arm) { }

    public void OnSettled(int arm)
    {
        if (!HasBegun || !CountsTowardLook(arm))
        {
            return;
        }

        OutcomesUntilLook--;
        if (OutcomesUntilLook <= 0)
        {
            Look();
        }
    }

    public void OnRetired(int arm)
    {
        _active.Remove(arm);
        if (_active.Count == 0)
        {
            _active.AddRange(evidence.Available);
            Epoch = Math.Min(Epoch, 1);
        }

        if (HasBegun)
        {
            Look();
        }
    }

    public void Review()
    {
        _waitsForEveryArm = evidence.TotalSettled > 0;
        if (HasBegun)
        {
            Look();
        }
    }

    public virtual void Transfer(StateCodec codec)
    {
        codec.List(_active);
        Epoch = codec.Value(Epoch);
        Target = codec.Value(Target);
        OutcomesUntilLook = codec.Value(OutcomesUntilLook);
        codec.Field(ref _waitsForEveryArm);
    }

    protected abstract bool CountsTowardLook(int arm);

    /// <summary>Compares the arms, moves on through the epochs, and says when to look next.</summary>
    protected abstract void Look();

    /// <param name="thresholdOf">For an arm, the leader and the units that they share: how far the arm may trail.</param>
    protected void EliminateTrailingArms(Func<int, int, double, double> thresholdOf)
    {
        // With a constant reward, only rounding could tell two means apart.
        if ((period == Period.Before ? evidence.Design.RewardBefore : evidence.Design.RewardAfter).Range.Width == 0)
        {
            return;
        }

        var leader = FindLeader();
        foreach (var arm in _active.FindAll(arm => arm != leader))
        {
            if (evidence.OverTime.Means(period, arm, leader) is not var (mean, leaderMean, units))
            {
                continue;
            }

            var threshold = thresholdOf(arm, leader, units);
            if (leaderMean - mean > threshold)
            {
                _active.Remove(arm);
                evidence.EndStretch();
                eliminations.Add(new(period, Epoch, arm, evidence.Settled(arm), mean, leader, leaderMean, threshold));
            }
        }
    }

    protected void Readmit(int arm)
    {
        _active.Insert(~_active.BinarySearch(arm), arm);
        evidence.EndStretch();
    }

    // All active arms get traffic until the one that sets the pace has enough.
    private int Pacer(int arm) => _waitsForEveryArm ? _active.MinBy(evidence.Assigned) : arm;

    /// <summary>The arm that does best beside the one with the most outcomes, with which all have shared the most time.</summary>
    private int FindLeader()
    {
        var yardstick = _active.MaxBy(evidence.Settled);
        double Lead(int arm) =>
            evidence.OverTime.Means(period, arm, yardstick) is var (own, other, _) ? own - other : double.NegativeInfinity;
        return _active.MaxBy(Lead);
    }
}
