using System.Runtime.InteropServices;

namespace Longview.Core.Policies;

/// <summary>
/// Version 2 of the paper's elimination. Every active arm has the same chance of every unit, and an arm is compared with
/// the leader only over the time that they shared. The epochs, their targets and their thresholds are the paper's.
/// </summary>
/// <param name="rewardWidth">Turns a threshold into the user's units.</param>
/// <param name="eliminations">Where to note each arm that is dropped.</param>
internal sealed class SharedTimeStage(
    EpochSchedule schedule,
    double rewardWidth,
    Evidence evidence,
    List<Elimination> eliminations
) : IStage
{
    /// <summary>Within an epoch, the arms are compared whenever their outcomes have grown by this share.</summary>
    private const double GrowthBetweenLooks = 0.25;

    private readonly List<int> _active = [.. Enumerable.Range(0, evidence.Arms)];
    private int _epoch;
    private long _target;
    private long _outcomesUntilLook;
    private bool _waitsForEveryArm;

    public bool HasBegun => _epoch > 0;

    public bool IsFinished => _active.Count == 1 || _epoch > schedule.Epochs;

    public IReadOnlyList<int> Active => _active;

    public ReadOnlySpan<int> Candidates => CollectionsMarshal.AsSpan(_active);

    public EpochProgress? Progress =>
        IsFinished ? null : new(schedule.Period, _epoch, _target, Math.Min(1, SettledPerArm / _target));

    public long UnitsLeft =>
        IsFinished
            ? 0
            : (long)
                Math.Clamp(_active.Sum(arm => (double)schedule.Target(schedule.Epochs) - evidence.Assigned(Pacer(arm))), 0, 4e18);

    private double SettledPerArm => _waitsForEveryArm ? _active.Min(evidence.Settled) : _active.Average(evidence.Settled);

    public bool IsActive(int arm) => _active.BinarySearch(arm) >= 0;

    public void Begin()
    {
        _epoch = 1;
        evidence.EndStretch();
        Look();
    }

    public void OnAssigned(int arm) { }

    public void OnSettled(int arm)
    {
        if (!HasBegun || IsFinished || !IsActive(arm))
        {
            return;
        }

        _outcomesUntilLook--;
        if (_outcomesUntilLook <= 0)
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
            _epoch = Math.Min(_epoch, 1);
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

    public void Transfer(StateCodec codec)
    {
        codec.List(_active);
        codec.Field(ref _epoch);
        codec.Field(ref _target);
        codec.Field(ref _outcomesUntilLook);
        codec.Field(ref _waitsForEveryArm);
    }

    // All active arms get traffic until the one that sets the pace has enough.
    private int Pacer(int arm) => _waitsForEveryArm ? _active.MinBy(evidence.Assigned) : arm;

    // Samples from an earlier stage may fill several epochs at once.
    private void Look()
    {
        while (!IsFinished)
        {
            _target = schedule.Target(_epoch);
            var isFilled = SettledPerArm >= _target;
            EliminateTrailingArms();
            if (!isFilled && SettledPerArm < _target)
            {
                var toTarget = Math.Ceiling((_target - SettledPerArm) * _active.Count);
                var toGrow = _active.Count * Math.Max(8, GrowthBetweenLooks * _active.Min(evidence.Settled));
                _outcomesUntilLook = (long)Math.Min(toTarget, toGrow);
                return;
            }

            _epoch++;
        }
    }

    private void EliminateTrailingArms()
    {
        // With a constant reward, only rounding could tell two means apart.
        if (rewardWidth == 0)
        {
            return;
        }

        var leader = FindLeader();
        foreach (var arm in _active.FindAll(arm => arm != leader))
        {
            if (evidence.OverTime.Means(schedule.Period, arm, leader) is not var (mean, leaderMean, units))
            {
                continue;
            }

            // It is the epoch's threshold if the two share just the epoch's target, and wider if they share less.
            var threshold = EpochSchedule.Threshold(_epoch) * rewardWidth * Math.Sqrt(_target / units);
            if (leaderMean - mean > threshold)
            {
                _active.Remove(arm);
                evidence.EndStretch();
                eliminations.Add(new(schedule.Period, _epoch, arm, evidence.Settled(arm), mean, leader, leaderMean, threshold));
            }
        }
    }

    /// <summary>The arm that does best beside the one with the most outcomes, with which all have shared the most time.</summary>
    private int FindLeader()
    {
        var yardstick = _active.MaxBy(evidence.Settled);
        double Lead(int arm) =>
            evidence.OverTime.Means(schedule.Period, arm, yardstick) is var (own, other, _)
                ? own - other
                : double.NegativeInfinity;
        return _active.MaxBy(Lead);
    }
}
