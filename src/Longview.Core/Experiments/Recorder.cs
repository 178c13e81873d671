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

    /// <summary>Records all that is due by then. A clock that has stepped back leaves the log's time where it was.</summary>
    public void AdvanceTo(DateTimeOffset clock)
    {
        _now = clock > _now ? IsoTime.Truncate(clock.ToUniversalTime()) : _now;
        RecordWhatIsDue();
    }

    public Assignment Assign(string unit)
    {
        if (experiment.Serving.Answer(unit) is { } known)
        {
            return known;
        }

        var (answer, record) = Decide.Assignment(experiment, Find(unit), _now);
        RecordWithConsequences(record);
        return answer;
    }

    /// <inheritdoc cref="Decide.WithoutWriting"/>
    public Assignment? Peek(string unit) => experiment.Serving.Answer(unit) ?? Decide.WithoutWriting(experiment, Find(unit));

    /// <inheritdoc cref="Decide.Outcome"/>
    public ReportStatus Report(Report report)
    {
        var unit = Find(report.Unit);
        var (answer, record) = Decide.Outcome(
            experiment,
            unit,
            unit.Unit == report.Unit ? report : report with { Unit = unit.Unit },
            _now
        );
        if (record is not null && LogFormat.For(record) > experiment.Format)
        {
            // The record itself may differ in the later format.
            UpgradeTo(LogFormat.For(record));
            return Report(report);
        }

        RecordWithConsequences(record);
        return answer;
    }

    public void Operate(OperatorAction action, string by, string reason) =>
        RecordWithConsequences(Decide.Operation(experiment, action, by, reason, _now));

    /// <inheritdoc cref="Decide.Link"/>
    internal void Link(string former, string latter) =>
        RecordWithConsequences(Decide.Link(experiment, Find(former), Find(latter), _now));

    /// <summary>The unit for which the id stands.</summary>
    internal UnitHistory Find(string id)
    {
        var own = units.Find(id);
        return own.LinkedTo is { } unit ? units.Find(unit) : own;
    }

    internal void UpgradeTo(int format) => RecordWithConsequences(Decide.Upgrade(experiment, format, _now));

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
        while (Decide.Due(experiment, units.OldestOpen, _now) is { } record)
        {
            Record(record);
        }
    }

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
