using Longview.Core.Definitions;
using Longview.Core.Input;
using Longview.Core.Log;

namespace Longview.Core.Experiments;

public static partial class Decide
{
    /// <summary>Null if the experiment already is as the operator asks.</summary>
    /// <exception cref="ConflictException">The experiment has ended, or the action would leave units with no arm.</exception>
    /// <exception cref="InvalidInputException">The new date has passed.</exception>
    public static Operated? Operation(Experiment experiment, OperatorAction action, string by, string reason, DateTimeOffset now)
    {
        // Only a recorder can move a log to the format that such a record needs.
        var record = OperationInAnyFormat(experiment, action, by, reason, now);
        return record is not null && FormatOf(experiment, record) > experiment.Format && action is Retire ? null : record;
    }

    /// <inheritdoc cref="Operation"/>
    internal static Operated? OperationInAnyFormat(
        Experiment experiment,
        OperatorAction action,
        string by,
        string reason,
        DateTimeOffset now
    )
    {
        action = action switch
        {
            Amend amend => amend with { Changed = AmendmentRules.Check(experiment.Definition, amend.Definition) },
            Exclude exclude => exclude with { Units = NotYetExcluded(experiment, exclude.Units) },
            _ => action,
        };
        if (experiment.HasEnded && !IsOpenAfterTheEnd(experiment, action))
        {
            throw new ConflictException(
                "phase",
                $"the experiment is {experiment.Phase.Name()}, and that is final. An override can still change what units get."
            );
        }

        if (action is Archive && !experiment.HasEnded)
        {
            throw new ConflictException("phase", "the experiment is still running. Commit or cancel it first.");
        }

        if (action is Retire { Arm: var arm } && arm == experiment.Design.Incumbent)
        {
            throw new ConflictException(
                "arm",
                "the incumbent cannot be retired, because other units fall back to it. Override it, or cancel the experiment."
            );
        }

        if (
            action is Amend { Definition.Design.FollowUp: var followUp }
            && experiment.HasEnded
            && followUp != experiment.Design.FollowUp
        )
        {
            RequireOpenFollowUp(experiment, followUp, now);
        }

        if (action is Reschedule { CommitAt: var date })
        {
            RequireFuture(date, now);
        }

        return ChangesNothing(experiment, action) ? null : new(now, action, by, reason);
    }

    // A repeat of what ended it passes, so that it can be retried.
    private static bool IsOpenAfterTheEnd(Experiment experiment, OperatorAction action) =>
        action switch
        {
            Cancel => experiment.Phase == Phase.Cancelled,
            CommitNow => experiment.Phase == Phase.Committed,
            Amend amend => AmendmentRules.AreOpenAfterTheDate(amend.Changed),
            Exclude => experiment.Serving.IsFollowingUp,
            _ => action is Override or Release or Archive or Unarchive,
        };

    private static bool ChangesNothing(Experiment experiment, OperatorAction action) =>
        action switch
        {
            Pause => experiment.Phase == Phase.Paused,
            Resume => experiment.Phase != Phase.Paused,
            Cancel or CommitNow => experiment.HasEnded,
            Reschedule reschedule => reschedule.CommitAt == experiment.CommitAt,
            Retire retire => experiment.IsRetiredByOperator(retire.Arm),
            Override forAll => experiment.Serving.Override?.Arm == forAll.Arm,
            Archive => experiment.IsArchived,
            Unarchive => !experiment.IsArchived,
            Release => experiment.Serving.Override is null,
            _ => action is Amend { Changed: [] } or Exclude { Units: [] },
        };

    private static void RequireOpenFollowUp(Experiment experiment, FollowUp? amended, DateTimeOffset now)
    {
        var current = experiment.Design.FollowUp;
        if (experiment.Committed is null || experiment.Serving.HasFollowedUp || experiment.Purged is not null)
        {
            throw new ConflictException(
                "changes.followUp",
                "can no longer run: it has ended, or the experiment was cancelled or purged."
            );
        }

        if (amended is null)
        {
            throw new ConflictException("changes.followUp", "is under way. To end it, shorten its duration.");
        }

        if (current is null && experiment.CommitAt + amended.Duration <= now)
        {
            throw new ConflictException("changes.followUp.duration", "counts from the date, and would be over already.");
        }

        if (ChangesHoldoutInUse(experiment, amended) && !experiment.IsHoldoutBarred)
        {
            throw new ConflictException(
                "changes.followUp.holdout",
                "cannot change once units are enrolled: their outcomes would mean something else."
            );
        }
    }

    private static bool ChangesHoldoutInUse(Experiment experiment, FollowUp? amended) =>
        experiment.Followed is not null && amended?.Holdout != experiment.Design.FollowUp?.Holdout;

    private static string[] NotYetExcluded(Experiment experiment, string[] units)
    {
        string[] fresh = [.. units.Distinct().Where(unit => !experiment.Exclusions.IsNamed(unit))];
        return experiment.Exclusions.Named.Count + fresh.Length <= Limits.ExcludedUnits
            ? fresh
            : throw new ConflictException(
                "units",
                $"an experiment can exclude {Wording.Count(Limits.ExcludedUnits, "unit")} at most."
            );
    }
}
