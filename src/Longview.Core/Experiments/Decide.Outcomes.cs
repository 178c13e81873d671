using Longview.Core.Definitions;
using Longview.Core.Estimates;
using Longview.Core.Input;
using Longview.Core.Log;
using Longview.Core.Routing;

namespace Longview.Core.Experiments;

public static partial class Decide
{
    /// <summary>How far a caller's clock may be out.</summary>
    private static readonly TimeSpan ClockAllowance = TimeSpan.FromSeconds(5);

    /// <exception cref="ConflictException">The unit has reported something else, or too often.</exception>
    /// <exception cref="InvalidInputException">The report would count, but its time has not come yet.</exception>
    public static (ReportStatus Answer, UnitRecord? Record) Outcome(
        Experiment experiment,
        UnitHistory unit,
        Report report,
        DateTimeOffset now
    ) => Outcome(experiment, experiment.IdentifyLogged(unit), unit, report, now);

    /// <inheritdoc cref="Outcome(Experiment, UnitHistory, Report, DateTimeOffset)"/>
    internal static (ReportStatus Answer, UnitRecord? Record) Outcome(
        Experiment experiment,
        in Participant who,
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
            return IsSame(earlier) ? (ReportStatus.Duplicate, null) : throw Contradiction(unit, report, hasWindow);
        }

        var status = unit.Enrolment is { } enrolled
            ? StatusOf(experiment, unit, enrolled, report, now)
            : StatusOfStray(experiment, who, unit);
        if (status != ReportStatus.Recorded)
        {
            var isRetry = unit.Reports.Any(filed => filed.Status == status && IsSame(filed));
            return (status, isRetry || IsOnlyCounted(experiment, unit) ? null : new ReportIgnored(now, status, report));
        }

        RequireRecordable(unit, report, now);
        var enrolment = unit.Enrolment!;
        var recorded = new OutcomeReported(now, enrolment.Arm, report);
        return (ReportStatus.Recorded, hasWindow ? recorded : Settling(experiment, recorded, enrolment));
    }

    /// <summary>Null unless the unit could count toward the commitment, and the record would say something.</summary>
    internal static Loss? Loss(Experiment experiment, UnitHistory unit, LossCause cause, int[] metrics, DateTimeOffset now)
    {
        var isEmpty = (metrics.Length == 0) != (cause == LossCause.EnrolledTwice);
        if (isEmpty || experiment.HasEnded || unit.Enrolment is not { Arm: var arm } || experiment.NeverCounts(unit.Unit))
        {
            return null;
        }

        return new(now, unit.Unit, arm, cause, metrics) { Traits = unit.Enrolment.Traits };
    }

    /// <summary>Whether the unit's reports stay out of the log.</summary>
    internal static bool IsOnlyCounted(Experiment experiment, UnitHistory unit) =>
        unit.Enrolment is null && (experiment.Design.StrayReports == StrayReports.Counted || experiment.Purged is not null);

    internal static bool IsEarly(DateTimeOffset? time, Enrolment enrolment) => time < enrolment.At - ClockAllowance;

    // Most of a shop's customers lie outside the follow-up's share, and their orders are no fault. Earlier formats logged them as late.
    private static ReportStatus StatusOfStray(Experiment experiment, in Participant who, UnitHistory unit)
    {
        var isOutsideFollowUp = experiment.Serving.IsFollowingUp && !who.IsInShare;
        var maySaySo = experiment.Format >= LogFormat.Third || IsOnlyCounted(experiment, unit);
        return !experiment.HasEnded || (isOutsideFollowUp && maySaySo) ? ReportStatus.Unassigned : ReportStatus.Late;
    }

    private static ReportStatus StatusOf(
        Experiment experiment,
        UnitHistory unit,
        Enrolment enrolment,
        Report report,
        DateTimeOffset now
    )
    {
        if (IsEarly(report.Until ?? report.Time, enrolment))
        {
            return ReportStatus.Early;
        }

        var isClosed = unit.IsSettled || now >= unit.ClosesAt(experiment.Design);
        var isLate =
            !experiment.Measures(enrolment) || isClosed || HappenedAfterWindow(experiment.Design, enrolment, report, now);
        return isLate ? ReportStatus.Late : ReportStatus.Recorded;
    }

    private static bool HappenedAfterWindow(Design design, Enrolment enrolment, Report report, DateTimeOffset now)
    {
        if (design.OutcomeWindow is not { } window)
        {
            return false;
        }

        if (report.Time is not { } time)
        {
            return now >= enrolment.At + window;
        }

        // The allowance must not stretch a short window by much.
        var allowance = TimeSpan.FromTicks(Math.Min(ClockAllowance.Ticks, window.Ticks / 10));
        return time > enrolment.At + window + allowance;
    }

    private static void RequireRecordable(UnitHistory unit, Report report, DateTimeOffset now)
    {
        if (report.Time is { } time && time > now + ClockAllowance)
        {
            throw new InvalidInputException(
                "time",
                $"{IsoTime.Format(time)} lies in the future. It is now {IsoTime.Format(now)}. Check the sender's clock and zone."
            );
        }

        if (IsAtLimit(unit) && !HasRoomForAnyMetric(unit, report))
        {
            throw new ConflictException(
                "unit",
                $"{Wording.Quote(unit.Unit)} has reached the limit of {Wording.Count(Limits.ReportsPerUnit)} reports."
            );
        }
    }

    private static bool IsAtLimit(UnitHistory unit) =>
        unit.Reports.Length >= Limits.ReportsPerUnit && unit.Recorded.Count() >= Limits.ReportsPerUnit;

    // A unit's page views must not use up the room for its order, even if each of them says that it spent 0.
    private static bool HasRoomForAnyMetric(UnitHistory unit, Report report) =>
        Enumerable
            .Range(0, report.Values.Length)
            .Any(metric =>
                Metric.Tells(report.Values[metric])
                && unit.Recorded.Count(filed => Metric.Tells(filed.Values[metric])) < Limits.ReportsPerUnit
            );

    private static ConflictException Contradiction(UnitHistory unit, Report report, bool hasWindow) =>
        new(
            "metrics",
            hasWindow
                ? $"the report {Wording.Quote(report.Id ?? "")} of the unit {Wording.Quote(unit.Unit)} was recorded with other values."
                : $"the unit {Wording.Quote(unit.Unit)} has reported other values, and without an outcomeWindow a unit reports once."
        );
}
