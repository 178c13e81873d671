using Longview.Core.Estimates;
using Longview.Core.Log;
using Longview.Core.Numerics;
using Longview.Core.Policies;

namespace Longview.Core.Experiments;

public sealed partial class Experiment
{
    /// <summary>Null until the follow-up has enrolled a unit.</summary>
    internal FollowUpEvidence? Followed { get; private set; }

    /// <summary>The place of the commitment in the log; 0 before it. Units that were enrolled earlier never settle after it.</summary>
    internal long CommittedSeq => _counters.CommittedSeq;

    /// <summary>When the enrolment under way stops: the date, and then the end of any follow-up. Null if there is none.</summary>
    internal DateTimeOffset? Deadline
    {
        get
        {
            if (!Serving.TakesOutcomes)
            {
                return null;
            }

            return HasEnded ? CommitAt + Design.FollowUp?.Duration : CommitAt;
        }
    }

    internal bool IsFollowUpForfeit => _looks.IsFollowUpForfeit;

    internal Look LookAtFollowUp => Serving.HasFollowedUp && !IsFollowUpForfeit ? Look.Final : Look.Running;

    internal bool IsHoldoutBarred => Design.FollowUp?.Holdout is { } arm && IsBarred(arm);

    /// <summary>It was retired, or it is the incumbent and broke a guardrail, in any segment. No holdout gets such an arm.</summary>
    internal bool IsBarred(int arm) =>
        Policy.WithSegments.Any(each =>
            each.Policy.Evidence.IsRetired(arm) || each.Policy.Breaches.Exists(breach => breach.Arm == arm)
        );

    /// <summary>Whether the unit's outcome can still count.</summary>
    internal bool Measures(Enrolment enrolment) => Serving.TakesOutcomes && enrolment.Seq > CommittedSeq;

    private void Commit(Committed committed)
    {
        _looks.IsDateForfeit = LookAtTheDate == Look.Running;
        Committed = committed;
        Serving = Serving.After(committed.Commitment);
        _counters.CommittedSeq = Seq;
        _counters.OpenWindows = 0;
    }

    private FollowUpEvidence BeginFollowing() => Followed ??= new(Design, Committed!.Commitment.Weights);
}
