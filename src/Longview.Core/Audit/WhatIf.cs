using Longview.Core.Definitions;
using Longview.Core.Estimates;
using Longview.Core.Experiments;
using Longview.Core.Log;
using Longview.Core.Numerics;
using Longview.Core.Policies;
using Longview.Core.Verdicts;

namespace Longview.Core.Audit;

/// <summary>A log's raw outcomes, scored by another reward after the date. The traffic stays as it really went.</summary>
public sealed class WhatIf
{
    private readonly Rescoring _rescoring;
    private DateTimeOffset? _start;
    private Losses _losses;
    private long _seq;
    private bool _hasEnded;

    public WhatIf(Design design)
    {
        Design = design;
        Policy = UniformSettings.Judge(design, seed: 0);
        _rescoring = new(design, new EvidenceScores(Policy.Evidence), excluded: [], (0, long.MaxValue));
        _losses = new Losses(design.Metrics.Count, design.Segments.Count) { HasHadReport = true }.With(_rescoring.Cuts);
    }

    public Design Design { get; }

    /// <summary>Holds the new estimates, and commits to what they favour over the same stretches of time. It drops no arm.</summary>
    public Policy Policy { get; }

    /// <summary>Give it the records of the log in order, with or without the first. It takes no notice of exclusions, and its design must have every arm.</summary>
    public void Observe(LogRecord record)
    {
        _seq += _seq == 0 && record is not Created ? 2 : 1;
        _start ??= record.At;
        _hasEnded |= record is Committed;
        if (record is Operated { Action: Retire retire })
        {
            Policy.Retire(retire.Arm);
        }

        if (!_hasEnded && (record as UnitRecord)?.Fact(_seq, Design, _start.Value) is { } fact)
        {
            _rescoring.Observe(fact);
        }
    }

    /// <summary>For all that a check has read, with its amendments and exclusions.</summary>
    internal static WhatIf Of(LogCheck check, Experiment experiment, Design design)
    {
        var (evidence, cuts) = check.Rescore(design)!.Value;
        return Of(experiment, evidence, cuts);
    }

    /// <param name="evidence">The experiment's outcomes, scored by another design.</param>
    internal static WhatIf Of(Experiment experiment, Evidence evidence, Cuts cuts)
    {
        var whatIf = new WhatIf(evidence.Design);
        var real = experiment.Policy.Evidence;
        whatIf._losses = experiment.Losses.With(cuts);
        whatIf.Policy.TakeOver(evidence, [.. Enumerable.Range(0, real.Arms).Where(real.IsRetired)], former: null);
        foreach (var (part, own) in whatIf.Policy.Segments.Zip(real.Segments))
        {
            part.Evidence.Available.Where(own.IsRetired).ToList().ForEach(part.Retire);
        }

        if (Silence.CountsAtDefaults(experiment.Design, evidence))
        {
            Silence.SettleAtDefaults(evidence.Design, evidence, whatIf.Policy.Evidence);
        }

        return whatIf;
    }

    internal Commitment CommitAt(Look look)
    {
        var favoured = Policy.Commit();
        return SwitchRule.Apply(Design, Policy.ProofAt(look), favoured, segment => DoubtOf(favoured, segment)?.Clause);
    }

    internal Doubt? DoubtOf(Commitment favoured, int? segment = null) =>
        DataDoubts.Find(Design, Policy.Evidence, _losses, favoured, isFinal: false, segment);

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
