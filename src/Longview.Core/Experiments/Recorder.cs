using System.Text.Json;
using Longview.Core.Input;
using Longview.Core.Log;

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
public sealed class Recorder(Experiment experiment, IUnitBook units, Action<LogRecord> append)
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

    /// <inheritdoc cref="Decide.WithoutWriting"/>
    public Assignment? Peek(string unit) => Peek(unit, context: default);

    /// <param name="context">Only tested, and never recorded.</param>
    internal Assignment Assign(string id, JsonElement context)
    {
        if (AnswerAsOutsider(id, context, out var unit) is { } known)
        {
            return known;
        }

        var (answer, record) = Decide.Assignment(experiment, unit!, _now);
        RecordWithConsequences(record);
        return answer;
    }

    internal Assignment? Peek(string id, JsonElement context) =>
        AnswerAsOutsider(id, context, out var unit) ?? Decide.WithoutWriting(experiment, unit!);

    /// <inheritdoc cref="Decide.Outcome"/>
    public ReportStatus Report(Report report)
    {
        var unit = Find(report.Unit);
        var (answer, record) = Decide.Outcome(experiment, unit, AsLogged(report, unit), _now);
        if (record is not null && LogFormat.For(record) > experiment.Format)
        {
            // The record itself may differ in the later format.
            UpgradeTo(LogFormat.For(record));
            return Report(report);
        }

        RecordWithConsequences(record);
        return answer;
    }

    public void Operate(OperatorAction action, string by, string reason)
    {
        // Either may bring the deadline to now, and all that is due must close before that.
        if (LastClosing is not null && action is CommitNow or Amend)
        {
            throw new ConflictException("phase", "a backlog of outcome windows is being closed. Send this again in a moment.");
        }

        RecordWithConsequences(Decide.Operation(experiment, action, by, reason, _now));
    }

    /// <inheritdoc cref="Decide.Link"/>
    internal void Link(string former, string latter)
    {
        if (Decide.Link(experiment, Find(former), Find(latter), _now) is { } record)
        {
            RecordWithConsequences(record);
            Pseudonyms?.NoteLink(former, latter, record);
        }
    }

    /// <summary>The unit for which the id stands.</summary>
    internal UnitHistory Find(string id)
    {
        var own = units.Find(Pseudonyms?.TokenOf(id) ?? id);
        return own.LinkedTo is { } unit ? units.Find(unit) : own;
    }

    internal void UpgradeTo(int format) => RecordWithConsequences(Decide.Upgrade(experiment, format, _now));

    /// <summary>The answers that rest on what the log does not hold: the context, and the id that was asked with. Else null, and the unit.</summary>
    private Assignment? AnswerAsOutsider(string id, JsonElement context, out UnitHistory? unit)
    {
        var serving = experiment.Serving;
        var isEligible = serving.Admits(context);
        unit = null;
        if (serving.Answer(id, isEligible, Pseudonyms?.TokenOf(id)) is { } known)
        {
            return known;
        }

        unit = Find(id);
        if (unit.Enrolment is { } enrolment)
        {
            return experiment.Measures(enrolment) ? null : serving.Unmeasured(id);
        }

        return isEligible && serving.IsInShare(id) ? null : serving.Unmeasured(id);
    }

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

        UpgradeTo(LogFormat.For(record));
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
            units.Put(units.Find(about.Unit).Evolve(about, experiment.Seq, experiment.Design));
        }

        if (record is Committed)
        {
            units.PassOverOpenWindows();
        }

        Kept?.Add(record);
        append(record);
    }
}
