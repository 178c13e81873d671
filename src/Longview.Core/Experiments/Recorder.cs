using System.Text.Json;
using Longview.Core.Input;
using Longview.Core.Log;
using Longview.Core.Routing;

namespace Longview.Core.Experiments;

/// <summary>Where a <see cref="Recorder"/> keeps units: a database behind a live writer, or memory behind a verifier.</summary>
public interface IUnitBook
{
    /// <summary>The earliest assigned unit whose window is still open. It need be known only if that window is due.</summary>
    UnitHistory? OldestOpen { get; }

    UnitHistory Find(string unit);

    void Put(UnitHistory history);

    /// <summary>The windows that are open at the date never close. A book must pass them over, or a follow-up's would wait behind them.</summary>
    void PassOverOpenWindows() { }
}

/// <summary>Runs commands: decides, evolves the experiment and its units, and hands on each record in order.</summary>
/// <param name="append">Takes each record after <paramref name="experiment"/> has folded it.</param>
public sealed partial class Recorder(Experiment experiment, IUnitBook units, Action<LogRecord> append)
{
    private DateTimeOffset _now = experiment.LastAt;

    internal DateTimeOffset Now => _now;

    /// <summary>If set, it gathers every record, for a command that must see those that are not stored yet.</summary>
    internal List<LogRecord>? Kept { get; init; }

    /// <summary>Set if the book holds only the first of the windows that are due: when the last of those closes.</summary>
    internal DateTimeOffset? LastClosing { get; init; }

    /// <summary>Null unless ids are erasable.</summary>
    internal IPseudonyms? Pseudonyms { get; init; }

    /// <summary>Records all that is due by then. A clock that has stepped back leaves the log's time where it was.</summary>
    public void AdvanceTo(DateTimeOffset clock)
    {
        _now = clock > _now ? IsoTime.Truncate(clock.ToUniversalTime()) : _now;
        RecordWhatIsDue();
    }

    /// <summary>As for a caller who sends no context.</summary>
    public Assignment Assign(string unit) => Assign(unit, context: default);

    /// <inheritdoc cref="Decide.WithoutWriting(Experiment, UnitHistory)"/>
    public Assignment? Peek(string unit)
    {
        var (who, history) = Identify(unit, experiment.Serving.Admits(default));
        return Decide.WithoutWriting(experiment, who, history);
    }

    /// <param name="context">Only tested, and never recorded.</param>
    internal Assignment Assign(string id, JsonElement context)
    {
        var (who, unit) = Identify(id, experiment.Serving.Admits(context));
        if (Router.For(experiment.Serving.Situation, who) == Route.FollowUp)
        {
            UpgradeTo(Decide.FormatOfFollowUp(experiment));
        }

        var (answer, record) = Decide.Assignment(experiment, who, unit, experiment.Design.TraitsOf(context), _now);
        RecordWithConsequences(record);
        return answer;
    }

    /// <summary>Enrols no one. Null before the date for a unit that would have to be enrolled; after it, that gets the commitment.</summary>
    internal Assignment? Look(string id, JsonElement context)
    {
        var (who, unit) = Identify(id, experiment.Serving.Admits(context));
        who = who with { Segment = experiment.Design.SegmentOf(context) };
        return Decide.WithoutWriting(experiment, experiment.HasEnded ? who with { IsInShare = false } : who, unit);
    }

    /// <inheritdoc cref="Decide.Outcome(Experiment, UnitHistory, Experiments.Report, DateTimeOffset)"/>
    public ReportStatus Report(Report report)
    {
        var (who, unit) = Identify(report.Unit);
        var (answer, record) = Decide.Outcome(experiment, who, unit, AsLogged(report, unit), _now);
        var format = record is null ? experiment.Format : Decide.FormatOfReport(record, unit);
        if (format > experiment.Format)
        {
            // The record itself may differ in the later format.
            UpgradeTo(format);
            return Report(report);
        }

        if (answer == ReportStatus.Recorded && WithdrawFor(who, unit))
        {
            return Report(report);
        }

        RecordWithConsequences(record);
        if (answer == ReportStatus.Recorded)
        {
            NoteRecorded(unit, report);
        }

        return answer;
    }

    public void Operate(OperatorAction action, string by, string reason)
    {
        // Either may bring the deadline to now, and all that is due must close before that.
        if (LastClosing is not null && action is CommitNow or Amend)
        {
            throw new ConflictException("phase", "a backlog of outcome windows is being closed. Send this again in a moment.");
        }

        RecordWithConsequences(Decide.OperationInAnyFormat(experiment, action, by, reason, _now));
    }

    /// <summary>Null unless the id stands for a unit whose outcomes are being measured now.</summary>
    internal Enrolment? MeasuredEnrolment(string id) =>
        Identify(id).Unit.Enrolment is { } enrolment && experiment.Measures(enrolment) ? enrolment : null;

    /// <summary>The report with that id that counts for the id's unit, if there is one.</summary>
    internal FiledReport? RecordedAs(string id, string reportId)
    {
        var unit = Identify(id).Unit;
        if (unit.Reports.IsEmpty)
        {
            return null;
        }

        var logged = LoggedReportId(id, reportId);
        return unit.Recorded.FirstOrDefault(filed => filed.Id == logged);
    }

    /// <summary>Who the id stands for, and the history of that unit.</summary>
    internal (Participant Who, UnitHistory Unit) Identify(string id, bool isEligible = true)
    {
        var name = NameOf(id);
        var own = units.Find(name);
        var unit = own.LinkedTo is { } linked ? units.Find(linked) : own;
        return (experiment.Identify(id, name, unit, isEligible), unit);
    }

    /// <summary>If the participant must not count, takes the unit out of the estimates. Returns whether that took a record.</summary>
    internal bool WithdrawFor(in Participant who, UnitHistory unit)
    {
        if (!who.NeverCounts)
        {
            return false;
        }

        var record = Decide.Withdrawal(experiment, unit, experiment.NeverCounts(who.Name) ? who.Name : who.Unit, _now);
        RecordWithConsequences(record);
        return record is not null;
    }

    internal void UpgradeTo(int format) => RecordWithConsequences(Decide.Upgrade(experiment, format, _now));

    private string NameOf(string id) => Pseudonyms?.TokenOf(id) ?? id;

    private string? LoggedReportId(string id, string? reportId) =>
        reportId is null ? null : Pseudonyms?.TokenOfReport(id, reportId) ?? reportId;

    private Report AsLogged(Report report, UnitHistory unit)
    {
        if (Pseudonyms is not null && report.Id is not null)
        {
            return report with { Unit = unit.Unit, Id = Pseudonyms.TokenOfReport(report.Unit, report.Id) };
        }

        return unit.Unit == report.Unit ? report : report with { Unit = unit.Unit };
    }

    private void RecordWithConsequences(LogRecord? record)
    {
        if (record is null)
        {
            return;
        }

        UpgradeTo(Decide.FormatOf(experiment, record));
        Record(record);
        RecordWhatIsDue();
    }

    private void RecordWhatIsDue()
    {
        while (Decide.Due(experiment, OldestKnownToBeNext(), _now) is { } record)
        {
            Record(record);
        }
    }

    private UnitHistory? OldestKnownToBeNext() =>
        LastClosing is not null && units.OldestOpen?.ClosesAt(experiment.Design) > LastClosing ? null : units.OldestOpen;

    private void Record(LogRecord record)
    {
        experiment.Evolve(record);
        if (record is UnitRecord about)
        {
            units.Fold(about, experiment.Seq, experiment.Design);
        }

        if (record is Committed)
        {
            units.PassOverOpenWindows();
        }

        Kept?.Add(record);
        append(record);
    }
}
