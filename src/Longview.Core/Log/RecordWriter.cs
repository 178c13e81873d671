using System.Buffers;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using Longview.Core.Definitions;
using Longview.Core.Experiments;
using Longview.Core.Input;
using Longview.Core.Policies;

namespace Longview.Core.Log;

/// <summary>Writes records as line bodies: JSON objects that still lack their hash and closing brace.</summary>
public sealed class RecordWriter : IDisposable
{
    /// <summary>The first version of the log format. A log states its own in its first line.</summary>
    public const int Format = 1;

    private readonly ArrayBufferWriter<byte> _buffer = new();
    private readonly Utf8JsonWriter _json;
    private Design _design;

    public RecordWriter(Design design)
    {
        _design = design;
        _json = new(_buffer, new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping, SkipValidation = true });
    }

    public static string TypeOf(LogRecord record) =>
        record switch
        {
            Assigned => "assigned",
            OutcomeReported => "outcome",
            WindowClosed => "settled",
            ReportIgnored => "ignored",
            Linked => "linked",
            KeptApart => "kept-apart",
            Created => "created",
            Upgraded => "upgraded",
            Eliminated => "eliminated",
            Breached => "breached",
            Committed => "committed",
            FollowUpEnded => "followed-up",
            Operated { Action: Pause } => "paused",
            Operated { Action: Resume } => "resumed",
            Operated { Action: Cancel } => "cancelled",
            Operated { Action: Reschedule } => "rescheduled",
            Operated { Action: Retire } => "retired",
            Operated { Action: CommitNow } => "brought-forward",
            Operated { Action: Override } => "overridden",
            Operated { Action: Release } => "released",
            Operated { Action: Archive } => "archived",
            Operated { Action: Unarchive } => "unarchived",
            Operated { Action: Amend } => "amended",
            Operated { Action: Exclude } => "excluded",
            _ => throw new ArgumentException("The record has no place in the log format.", nameof(record)),
        };

    /// <summary>The bytes hold until the next call.</summary>
    public ReadOnlySpan<byte> Body(long seq, LogRecord record)
    {
        _buffer.ResetWrittenCount();
        _json.Reset();
        _json.WriteStartObject();
        _json.WriteNumber("seq"u8, seq);
        _json.WriteString("type"u8, TypeOf(record));
        _json.WriteString("at"u8, record.At.UtcDateTime);
        WriteMembers(record);
        _json.Flush();
        var body = _buffer.WrittenSpan;
        return Ascii.IsValid(body) && body.IndexOf(HashChain.HashMember) < 0 ? body : Escape(Encoding.UTF8.GetString(body));
    }

    public void Dispose() => _json.Dispose();

    // A log is pure ASCII, which no code page can damage. A user's own member named "hash" is escaped too, so that
    // the text before a line's hash occurs in it only once.
    private static byte[] Escape(string body) =>
        Encoding.ASCII.GetBytes(
            string.Concat(
                    body.Select(character =>
                        char.IsAscii(character) ? character.ToString() : FormattableString.Invariant($"\\u{(int)character:X4}")
                    )
                )
                .Replace(",\"hash\":", ",\"\\u0068ash\":", StringComparison.Ordinal)
        );

    private void WriteMembers(LogRecord record)
    {
        if (record is UnitRecord { Unit: var unit })
        {
            _json.WriteString("unit"u8, unit);
        }

        if (record is UnitRecord { IsHoldout: true })
        {
            _json.WriteBoolean("holdout"u8, true);
        }

        switch (record)
        {
            case Assigned assigned:
                WriteArm("arm"u8, assigned.Arm);
                _json.WriteNumber("probability"u8, assigned.Probability);
                _json.WriteString("stage"u8, assigned.Stage.Name());
                break;
            case OutcomeReported reported:
                WriteArm("arm"u8, reported.Arm);
                WriteAssignedSeq(reported);
                WriteOutcome(reported.Report);
                break;
            case ReportIgnored ignored:
                _json.WriteString("status"u8, ignored.Status.Name());
                WriteOutcome(ignored.Report);
                break;
            case WindowClosed closed:
                WriteArm("arm"u8, closed.Arm);
                WriteAssignedSeq(closed);
                WriteMetrics(closed.Totals);
                break;
            case Linked linked:
                _json.WriteString("to"u8, linked.To);
                break;
            case KeptApart apart:
                _json.WriteString("from"u8, apart.From);
                break;
            case Created created:
                _json.WriteNumber("format"u8, created.Format);
                _json.WriteString("by"u8, created.By);
                _json.WritePropertyName("definition"u8);
                DefinitionWriter.Write(_json, created.Definition);
                break;
            case Upgraded upgraded:
                _json.WriteNumber("format"u8, upgraded.Format);
                break;
            case Eliminated eliminated:
                Write(eliminated.Elimination);
                break;
            case Breached breached:
                Write(breached.Breach);
                break;
            case Committed committed:
                Write(committed.Commitment);
                break;
            case Operated operated:
                Write(operated);
                break;
        }
    }

    private void WriteAssignedSeq(UnitRecord record)
    {
        if (record.StatesAssignedSeq)
        {
            _json.WriteNumber("assignedSeq"u8, record.AssignedSeq);
        }
    }

    private void WriteOutcome(Report outcome)
    {
        if (outcome.Id is not null)
        {
            _json.WriteString("id"u8, outcome.Id);
        }

        if (outcome.Time is { } time)
        {
            _json.WriteString("time"u8, time.UtcDateTime);
        }

        if (outcome.Until is { } until)
        {
            _json.WriteString("until"u8, until.UtcDateTime);
        }

        WriteMetrics(outcome.Values);
    }

    private void Write(Elimination elimination)
    {
        WriteArm("arm"u8, elimination.Arm);
        _json.WriteString("reward"u8, elimination.Period.Name());
        _json.WriteNumber("epoch"u8, elimination.Epoch);
        _json.WriteNumber("settled"u8, elimination.Settled);
        _json.WriteNumber("mean"u8, elimination.Mean);
        WriteArm("leader"u8, elimination.Leader);
        _json.WriteNumber("leaderMean"u8, elimination.LeaderMean);
        _json.WriteNumber("threshold"u8, elimination.Threshold);
    }

    private void Write(Breach breach)
    {
        WriteArm("arm"u8, breach.Arm);
        _json.WriteNumber("guardrail"u8, breach.Guardrail);
        _json.WriteString("metric"u8, _design.Metrics[_design.Guardrails[breach.Guardrail].Metric].Name);
        _json.WriteNumber("settled"u8, breach.Settled);
        _json.WriteNumber("mean"u8, breach.Mean);
        _json.WriteNumber("low"u8, breach.Bounds.Low);
        _json.WriteNumber("high"u8, breach.Bounds.High);
    }

    private void Write(Commitment commitment)
    {
        _json.WriteStartObject("weights"u8);
        foreach (var (arm, weight) in commitment.Weights.Index().Where(share => share.Item > 0))
        {
            _json.WriteNumber(_design.Arms[arm].Id, weight);
        }

        _json.WriteEndObject();
        _json.WriteString("basis"u8, commitment.Basis.Name());
    }

    private void Write(Operated operated)
    {
        switch (operated.Action)
        {
            case Reschedule reschedule:
                _json.WriteString("commitAt"u8, IsoTime.Format(reschedule.CommitAt));
                break;
            case Retire retire:
                WriteArm("arm"u8, retire.Arm);
                break;
            case Override forAll:
                WriteArm("arm"u8, forAll.Arm);
                break;
            case Amend amend:
                WriteTexts("changed"u8, amend.Changed);
                _json.WritePropertyName("definition"u8);
                DefinitionWriter.Write(_json, amend.Definition);
                _design = amend.Definition.Design;
                break;
            case Exclude exclude:
                WriteTexts("units"u8, exclude.Units);
                break;
        }

        _json.WriteString("by"u8, operated.By);
        _json.WriteString("reason"u8, operated.Reason);
        if (operated.Action is Revision { Scores: { } scores })
        {
            _json.WriteBase64String("scores"u8, scores);
        }
    }

    private void WriteTexts(ReadOnlySpan<byte> member, string[] texts)
    {
        _json.WriteStartArray(member);
        Array.ForEach(texts, _json.WriteStringValue);
        _json.WriteEndArray();
    }

    private void WriteMetrics(double[] values)
    {
        _json.WriteStartObject("metrics"u8);
        for (var i = 0; i < values.Length; i++)
        {
            if (!double.IsNaN(values[i]))
            {
                _json.WriteNumber(_design.Metrics[i].Name, values[i]);
            }
        }

        _json.WriteEndObject();
    }

    private void WriteArm(ReadOnlySpan<byte> member, int arm) => _json.WriteString(member, _design.Arms[arm].Id);
}
