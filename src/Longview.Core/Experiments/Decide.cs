using System.Collections.Immutable;
using Longview.Core.Definitions;
using Longview.Core.Input;
using Longview.Core.Log;
using Longview.Core.Numerics;

namespace Longview.Core.Experiments;

/// <summary>
/// The rules of an experiment, as pure functions. Each gives at most one record, and none means no write.
/// A command is decided only when <see cref="Due"/> has nothing more to give.
/// </summary>
public static class Decide
{
    /// <exception cref="InvalidInputException">The date has passed.</exception>
    public static Created Creation(Definition definition, ulong spareSeed, string by, DateTimeOffset now)
    {
        RequireFuture(definition.CommitAt, now);
        return new(now, definition with { Seed = definition.Seed ?? spareSeed }, by) { Format = LogFormat.FirstFor(definition) };
    }

    /// <summary>The next record that no command asks for: an elimination, the close of a window, or the commitment.</summary>
    /// <param name="oldestOpen">The earliest assigned unit whose window is open, if any.</param>
    public static LogRecord? Due(Experiment experiment, UnitHistory? oldestOpen, DateTimeOffset now)
    {
        if (experiment.HasEnded)
        {
            return null;
        }

        if (experiment.UnloggedElimination is { } elimination)
        {
            return new Eliminated(experiment.LastAt, elimination);
        }

        if (
            oldestOpen is { Enrolment.Arm: var arm }
            && oldestOpen.ClosesAt(experiment.Design) is { } closesAt
            && closesAt <= now
            && closesAt < experiment.CommitAt
        )
        {
            var closed = new WindowClosed(closesAt, oldestOpen.Unit, arm, oldestOpen.Totals(experiment.Design));
            return Settling(experiment, closed, oldestOpen.Enrolment);
        }

        return now >= experiment.CommitAt ? new Committed(now, experiment.Policy.Commit()) : null;
    }

    /// <summary>The answer, if it depends on no unit's history and needs no write.</summary>
    public static Assignment? WithoutEnrolment(Experiment experiment, string unit)
    {
        if (experiment.Committed is { Commitment.Weights: var weights })
        {
            return CommittedArm(experiment, weights, unit);
        }

        var takesNoPart = experiment.Phase is Phase.Paused or Phase.Cancelled || !experiment.IsInTrafficShare(unit);
        return takesNoPart ? Incumbent(experiment) : null;
    }

    /// <summary>The answer, unless the unit would have to be enrolled for it.</summary>
    public static Assignment? WithoutWriting(Experiment experiment, UnitHistory unit) =>
        WithoutEnrolment(experiment, unit.Unit)
        ?? unit.Enrolment switch
        {
            null => null,
            { Arm: var arm } when experiment.Policy.Evidence.IsRetired(arm) => Incumbent(experiment),
            var enrolment => new Assignment(enrolment.Arm, enrolment.Probability, AssignmentReason.Experiment),
        };

    public static (Assignment Answer, Assigned? Record) Assignment(Experiment experiment, UnitHistory unit, DateTimeOffset now)
    {
        if (WithoutWriting(experiment, unit) is { } answer)
        {
            return (answer, null);
        }

        var (arm, probability) = experiment.Policy.Choose();
        return (new(arm, probability, AssignmentReason.Experiment), new(now, unit.Unit, arm, probability, experiment.Phase));
    }

    /// <exception cref="ConflictException">The unit has reported something else, or too often.</exception>
    public static (ReportStatus Answer, UnitRecord? Record) Outcome(
        Experiment experiment,
        UnitHistory unit,
        Report report,
        DateTimeOffset now
    )
    {
        var hasWindow = experiment.Design.OutcomeWindow is not null;
        bool IsSame(FiledReport filed) =>
            (!hasWindow || filed.Id == report.Id) && filed.Values.AsSpan().SequenceEqual(report.Values);

        if (!unit.Reports.IsEmpty && unit.Recorded.FirstOrDefault(filed => !hasWindow || filed.Id == report.Id) is { } earlier)
        {
            return IsSame(earlier)
                ? (ReportStatus.Duplicate, null)
                : throw new ConflictException(
                    "metrics",
                    hasWindow
                        ? $"the report {Wording.Quote(report.Id ?? "")} of the unit {Wording.Quote(unit.Unit)} was recorded with other values."
                        : $"the unit {Wording.Quote(unit.Unit)} has reported other values, and without an outcomeWindow a unit reports once."
                );
        }

        if (experiment.HasEnded || unit.IsSettled || unit.Enrolment is null)
        {
            var status = experiment.HasEnded || unit.IsSettled ? ReportStatus.Late : ReportStatus.Unassigned;
            var isRetry = unit.Reports.Any(filed => filed.Status == status && IsSame(filed));
            return (status, isRetry ? null : new ReportIgnored(now, status, report));
        }

        if (unit.Reports.Length >= Limits.ReportsPerUnit && unit.Recorded.Count() >= Limits.ReportsPerUnit)
        {
            throw new ConflictException(
                "unit",
                $"{Wording.Quote(unit.Unit)} has reached the limit of {Wording.Count(Limits.ReportsPerUnit)} reports."
            );
        }

        var recorded = new OutcomeReported(now, unit.Enrolment.Arm, report);
        return (ReportStatus.Recorded, hasWindow ? recorded : Settling(experiment, recorded, unit.Enrolment));
    }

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

    /// <summary>Null if the log is in that format, or a later one, already. An ended experiment's log can be upgraded too.</summary>
    internal static Upgraded? Upgrade(Experiment experiment, int format, DateTimeOffset now) =>
        format > experiment.Format ? new(now, format) : null;

    private static UnitRecord Settling(Experiment experiment, UnitRecord record, Enrolment enrolment) =>
        record with { AssignedSeq = enrolment.Seq, StatesAssignedSeq = experiment.Format >= LogFormat.WithAssignedSeq };

    private static Assignment Incumbent(Experiment experiment) => new(experiment.Design.Incumbent, 1, AssignmentReason.Incumbent);

    private static Assignment CommittedArm(Experiment experiment, ImmutableArray<double> weights, string unit)
    {
        var chosen = Draws.Pick(weights.AsSpan(), experiment.PlaceInPortfolio(unit));
        return new(chosen, weights[chosen], AssignmentReason.Committed);
    }
}
