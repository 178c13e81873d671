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
        if (experiment.HasEnded && !IsOpenAfterTheEnd(experiment, action))
        {
            throw new ConflictException("phase", $"the experiment is {experiment.Phase.Name()}, and that is final. An override can still change what units get.");
        }

        if (action is Retire { Arm: var arm } && arm == experiment.Design.Incumbent)
        {
            throw new ConflictException(
                "arm",
                "the incumbent cannot be retired, because other units fall back to it. Override it, or cancel the experiment."
            );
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
            _ => action is Override or Release,
        };

    private static bool ChangesNothing(Experiment experiment, OperatorAction action) =>
        action switch
        {
            Pause => experiment.Phase == Phase.Paused,
            Resume => experiment.Phase != Phase.Paused,
            Cancel or CommitNow => experiment.HasEnded,
            Reschedule reschedule => reschedule.CommitAt == experiment.CommitAt,
            Retire retire => experiment.Policy.Evidence.IsRetired(retire.Arm),
            Override forAll => experiment.Serving.Override?.Arm == forAll.Arm,
            Release => experiment.Serving.Override is null,
            _ => false,
        };
}
