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
        if (experiment.HasEnded)
        {
            return action is Cancel && experiment.Phase == Phase.Cancelled
                ? null
                : throw new ConflictException("phase", $"the experiment is {experiment.Phase.Name()}, and that is final.");
        }

        if (action is Retire { Arm: var arm } && arm == experiment.Design.Incumbent)
        {
            throw new ConflictException(
                "arm",
                "the incumbent cannot be retired, because other units fall back to it. Cancel the experiment instead."
            );
        }

        if (action is Reschedule { CommitAt: var date })
        {
            RequireFuture(date, now);
        }

        var changesNothing = action switch
        {
            Pause => experiment.Phase == Phase.Paused,
            Resume => experiment.Phase != Phase.Paused,
            Reschedule reschedule => reschedule.CommitAt == experiment.CommitAt,
            Retire retire => experiment.Policy.Evidence.IsRetired(retire.Arm),
            _ => false,
        };
        return changesNothing ? null : new(now, action, by, reason);
    }
}
