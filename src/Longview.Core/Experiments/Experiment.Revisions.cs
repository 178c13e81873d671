using Longview.Core.Definitions;
using Longview.Core.Estimates;
using Longview.Core.Log;
using Longview.Core.Policies;

namespace Longview.Core.Experiments;

public sealed partial class Experiment
{
    /// <summary>How many amendments and exclusions there have been.</summary>
    internal int Revisions => _counters.Revisions;

    /// <summary>What must go over the log to give the revision its scores. Null if it needs none.</summary>
    /// <param name="design">As it will be after the revision.</param>
    internal Rescoring? RescoringFor(Revision revision, Design design) =>
        revision switch
        {
            Exclude exclude when Committed is { Commitment.Weights: var weights } => new(
                design,
                new FollowUpEvidence(design, weights),
                Exclusions.NamedWith(exclude.Units),
                (CommittedSeq, long.MaxValue)
            ),
            Exclude exclude => new(
                design,
                new EvidenceScores(Evidence.Full(design)),
                Exclusions.NamedWith(exclude.Units),
                (0, long.MaxValue)
            ),
            Amend amend when AmendmentRules.NeedRescoring(amend.Changed) => RescoringInto(Evidence.Full(design)),
            _ => null,
        };

    /// <summary>For the units that were enrolled before the date.</summary>
    internal Rescoring RescoringInto(Evidence evidence) =>
        new(
            evidence.Design,
            new EvidenceScores(evidence),
            Exclusions.NamedBeforeTheDate,
            (0, Committed is null ? long.MaxValue : CommittedSeq)
        );

    internal byte[]? CutsToLog(Rescoring? done)
    {
        if (done is null || HasEnded)
        {
            return null;
        }

        var goesWithoutSaying = done.Cuts.IsEmpty && (Format >= LogFormat.Third || Losses.Cuts.IsEmpty);
        return goesWithoutSaying ? null : done.Cuts.Save();
    }

    private Policy StartPolicy()
    {
        var policy = Design.Policy.StartAll(Design, Definition.Seed.GetValueOrDefault());
        policy.Evidence.KeepTimes();
        policy.Evidence.KeepMetrics();
        return policy;
    }

    private void Revise(Revision revision)
    {
        var former = Design;
        _counters.Revisions++;
        if (revision is Amend amend)
        {
            _looks.IsFollowUpForfeit |=
                Followed?.Settled > 0 && amend.Definition.Design.FollowUp?.Duration != former.FollowUp?.Duration;
            Redefine(amend.Definition);
        }

        if (revision is Exclude exclude)
        {
            Exclusions.Name(exclude.Units, isBeforeTheDate: !HasEnded);
        }

        if (revision.Scores is not { } scores)
        {
            return;
        }

        if (!HasEnded)
        {
            Restart(scores);
            ReplaceCuts(revision.Cuts);
        }
        else if (Followed is not null)
        {
            StateCodec.Restore(scores, Followed.Transfer);
        }
    }

    private void ReplaceCuts(byte[]? cuts)
    {
        if (cuts is not null || Format >= LogFormat.Third)
        {
            Losses.Cuts.Load(cuts ?? new Cuts(Design.Metrics.Count, Design.Segments.Count).Save());
            _reports.Clamped = Losses.Cuts.Values;
        }
    }

    // The eliminations and breaches that still hold are logged again, with their new figures.
    private void Restart(byte[] scores)
    {
        var (evidence, former) = (Evidence.Full(Design), Policy);
        evidence.Load(scores);
        Policy = StartPolicy();
        Policy.TakeOver(evidence, [.. _retiredByOperator.Order()], former);
        (_counters.EliminationsLogged, _counters.BreachesLogged) = (0, 0);
        Array.Clear(_logged);
    }
}
