using Longview.Core.Definitions;
using Longview.Core.Experiments;
using Longview.Core.Log;
using Longview.Core.Policies;

namespace Longview.Core.Audit;

/// <summary>A log's raw outcomes, scored by another reward after the date. The traffic stays as it really went.</summary>
public sealed class WhatIf(Design design)
{
    private readonly double[] _outcome = new double[design.Metrics.Count];

    public Design Design { get; } = design;

    /// <summary>Holds the new estimates, and commits to what they favour. It drops no arm.</summary>
    public Policy Policy { get; } = new UniformSettings().Start(design, seed: 0);

    public void Observe(LogRecord record)
    {
        if (record is Assigned assigned)
        {
            Policy.Assign(assigned.Arm);
        }
        else if (record is Operated { Action: Retire retire })
        {
            Policy.Retire(retire.Arm);
        }
        else if ((record as UnitRecord)?.Settlement(Design) is var (arm, values))
        {
            Design.Complete(values, _outcome);
            Policy.Settle(arm, _outcome);
        }
    }

    /// <summary>The arms that the real experiment dropped or starved while, under this reward, their standing was still open.</summary>
    public IEnumerable<int> DroppedTooEarly(Policy real)
    {
        var evidence = Policy.Evidence;
        var most = evidence.Available.Max(evidence.Settled);
        var chances = evidence.Chances(Period.After);
        var leader = evidence.Available.MaxBy(arm => evidence.Mean(Period.After, arm));
        bool Overlaps(int arm) =>
            arm != leader && evidence.Bounds(Period.After, arm).High >= evidence.Bounds(Period.After, leader).Low;
        bool IsOpen(int arm) =>
            Design.Portfolio is not null ? chances[arm] > 0.05
            : arm == leader ? evidence.Available.Any(Overlaps)
            : Overlaps(arm);
        bool WasDropped(int arm) =>
            evidence.Settled(arm) < (real.IsActive(Period.After, arm) && real.IsActive(Period.Before, arm) ? most / 4 : most);
        return evidence.Available.Where(arm => WasDropped(arm) && IsOpen(arm));
    }
}
