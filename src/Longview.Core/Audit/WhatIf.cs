using Longview.Core.Definitions;
using Longview.Core.Experiments;
using Longview.Core.Log;
using Longview.Core.Policies;

namespace Longview.Core.Audit;

/// <summary>A log's raw outcomes, scored by another reward after the date. The traffic stays as it really went.</summary>
public sealed class WhatIf(Design design)
{
    private readonly double[] _outcome = new double[design.Metrics.Count];
    private Created? _created;
    private long _seq;

    public Design Design { get; } = design;

    /// <summary>Holds the new estimates, and commits to what they favour over the same stretches of time. It drops no arm.</summary>
    public Policy Policy { get; } = UniformSettings.Judge(design, seed: 0);

    /// <summary>Give it every record of the log, in order.</summary>
    public void Observe(LogRecord record)
    {
        _seq++;
        switch (record)
        {
            case Created created:
                _created = created;
                break;
            case Assigned assigned:
                Policy.Assign(assigned.Arm, place: _seq, _created?.HoursUntil(record.At) ?? 0);
                break;
            case Operated { Action: Retire retire }:
                Policy.Retire(retire.Arm);
                break;
            case Eliminated:
                Policy.Evidence.EndStretch();
                break;
            case UnitRecord about when about.Settlement(Design) is var (arm, values):
                Design.Complete(values, _outcome);
                Policy.Settle(arm, _outcome, about.PlaceOfUnit);
                break;
        }
    }

    /// <summary>The arms that the real experiment dropped or starved while, under this reward, their standing was still open.</summary>
    public IEnumerable<int> DroppedTooEarly(Policy real)
    {
        var evidence = Policy.Evidence;
        var most = evidence.Available.Max(evidence.Settled);
        var chances = evidence.Chances(Period.After);
        var leader = evidence.Available.MaxBy(arm => chances[arm]);
        bool MayMatchLeader(int arm) => arm != leader && evidence.OverTime.Lift(Period.After, arm, leader).Bounds.High >= 0;
        bool IsOpen(int arm)
        {
            if (Design.Portfolio is not null)
            {
                return chances[arm] > 0.05;
            }

            return arm == leader ? evidence.Available.Any(MayMatchLeader) : MayMatchLeader(arm);
        }

        bool WasDropped(int arm) =>
            evidence.Settled(arm) < (real.IsActive(Period.After, arm) && real.IsActive(Period.Before, arm) ? most / 4 : most);
        return evidence.Available.Where(arm => WasDropped(arm) && IsOpen(arm));
    }
}
