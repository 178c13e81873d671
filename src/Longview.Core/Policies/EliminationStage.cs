using System.Runtime.InteropServices;

namespace Longview.Core.Policies;

/// <summary>
/// Version 1: the paper's elimination in epochs. Units in flight count toward an epoch's target, but only settled
/// units close it; in between, traffic spreads over all active arms.
/// </summary>
/// <param name="rewardWidth">Turns a threshold into the user's units.</param>
/// <param name="eliminations">Where to note each arm that is dropped.</param>
internal sealed class EliminationStage(
    EpochSchedule schedule,
    double rewardWidth,
    Evidence evidence,
    List<Elimination> eliminations
) : IStage
{
    private readonly List<int> _active = [.. Enumerable.Range(0, evidence.Arms)];
    private readonly List<int> _shortOfAssignments = new(evidence.Arms);
    private int _epoch;
    private long _target;
    private int _armsShortOfOutcomes;

    public bool HasBegun => _epoch > 0;

    public bool IsFinished => _active.Count == 1 || _epoch > schedule.Epochs;

    public IReadOnlyList<int> Active => _active;

    public ReadOnlySpan<int> Candidates =>
        CollectionsMarshal.AsSpan(_shortOfAssignments.Count > 0 ? _shortOfAssignments : _active);

    public EpochProgress? Progress =>
        IsFinished
            ? null
            : new(schedule.Period, _epoch, _target, _active.Average(arm => Math.Min(1, (double)evidence.Settled(arm) / _target)));

    public long UnitsLeft =>
        IsFinished ? 0 : (long)_active.Sum(arm => Math.Max(0.0, schedule.Target(schedule.Epochs) - evidence.Assigned(arm)));

    public bool IsActive(int arm) => _active.BinarySearch(arm) >= 0;

    public void Begin()
    {
        _epoch = 1;
        CloseFilledEpochs();
    }

    public void OnAssigned(int arm)
    {
        if (evidence.Assigned(arm) == _target)
        {
            _shortOfAssignments.Remove(arm);
        }
    }

    public void OnSettled(int arm)
    {
        if (evidence.Settled(arm) == _target && !IsFinished && IsActive(arm) && --_armsShortOfOutcomes == 0)
        {
            CloseFilledEpochs();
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

        Review();
    }

    public void Review()
    {
        if (HasBegun)
        {
            CloseFilledEpochs();
        }
    }

    public void Transfer(StateCodec codec)
    {
        codec.List(_active);
        codec.List(_shortOfAssignments);
        codec.Field(ref _epoch);
        codec.Field(ref _target);
        codec.Field(ref _armsShortOfOutcomes);
    }

    // Samples from an earlier stage may fill several epochs at once.
    private void CloseFilledEpochs()
    {
        _shortOfAssignments.Clear();
        for (; !IsFinished; _epoch++)
        {
            _target = schedule.Target(_epoch);
            _armsShortOfOutcomes = _active.Count(arm => evidence.Settled(arm) < _target);
            if (_armsShortOfOutcomes > 0)
            {
                _shortOfAssignments.AddRange(_active.Where(arm => evidence.Assigned(arm) < _target));
                return;
            }

            EliminateTrailingArms();
        }
    }

    private void EliminateTrailingArms()
    {
        double Mean(int arm) => evidence.Rewards(schedule.Period, arm).Mean;
        var leader = _active.MaxBy(Mean);
        var threshold = EpochSchedule.Threshold(_epoch) * rewardWidth;

        // With a constant reward, only rounding could tell two means apart.
        foreach (var arm in _active.FindAll(arm => rewardWidth > 0 && Mean(leader) - Mean(arm) > threshold))
        {
            _active.Remove(arm);
            evidence.EndStretch();
            eliminations.Add(
                new(schedule.Period, _epoch, arm, evidence.Settled(arm), Mean(arm), leader, Mean(leader), threshold)
            );
        }
    }
}
