using Longview.Core.Definitions;
using Longview.Core.Input;
using Longview.Core.Log;

namespace Longview.Core.Experiments;

/// <summary>
/// The rules of an experiment, as pure functions. Each gives at most one record, and none means no write.
/// A command is decided only when <see cref="Due"/> has nothing more to give.
/// </summary>
public static partial class Decide
{
    /// <exception cref="InvalidInputException">The date has passed.</exception>
    public static Created Creation(Definition definition, ulong spareSeed, string by, DateTimeOffset now)
    {
        RequireFuture(definition.CommitAt, now);
        return new(now, definition with { Seed = definition.Seed ?? spareSeed }, by);
    }

    /// <summary>The next record that no command asks for: a breach, an elimination, a window's close, the commitment or the follow-up's end.</summary>
    /// <param name="oldestOpen">The earliest assigned unit whose window is open, if any.</param>
    public static LogRecord? Due(Experiment experiment, UnitHistory? oldestOpen, DateTimeOffset now)
    {
        if (experiment.Deadline is not { } deadline)
        {
            return null;
        }

        if (experiment.UnloggedFinding() is { } finding)
        {
            return finding;
        }

        if (
            oldestOpen is { Enrolment.Arm: var arm }
            && experiment.Measures(oldestOpen.Enrolment)
            && oldestOpen.ClosesAt(experiment.Design) is { } closesAt
            && closesAt <= now
            && closesAt < deadline
        )
        {
            var closed = new WindowClosed(
                closesAt > experiment.LastAt ? closesAt : experiment.LastAt,
                oldestOpen.Unit,
                arm,
                oldestOpen.Totals(experiment.Design)
            );
            return Settling(experiment, closed, oldestOpen.Enrolment);
        }

        if (now < deadline)
        {
            return null;
        }

        return experiment.HasEnded
            ? new FollowUpEnded(now)
            : new Committed(now, experiment.Lead(experiment.LookAtTheDate).Commitment);
    }

    /// <exception cref="InvalidInputException">The date has passed.</exception>
    public static void RequireFuture(DateTimeOffset commitAt, DateTimeOffset now)
    {
        if (commitAt <= now)
        {
            throw new InvalidInputException(
                "commitAt",
                $"must lie in the future, but {IsoTime.Format(commitAt)} is in the past. It is now {IsoTime.Format(now)}."
            );
        }
    }

    private static UnitRecord Settling(Experiment experiment, UnitRecord record, Enrolment enrolment) =>
        record with
        {
            AssignedSeq = enrolment.Seq,
            IsHoldout = enrolment.IsHoldout,
            Traits = enrolment.Traits,
            StatesAssignedSeq = experiment.Format >= LogFormat.Second,
        };
}
