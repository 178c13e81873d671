using System.Text;
using Longview.Core.Experiments;
using Longview.Core.Input;
using Longview.Core.Log;

namespace Longview.Core.Audit;

/// <summary>The first place where a log departs from its own rules.</summary>
/// <param name="Required">The line that the rules give, or why they allow none.</param>
public sealed record Difference(string Problem, string Logged, string Required);

/// <summary>Checks a log line by line: first the hash, and then the record, which it decides again by the writer's own rules.</summary>
public sealed class LogVerifier : IDisposable
{
    private const int HashEndingLength = 75;

    private readonly HashChain _chain = new(LogHead.Empty);
    private Session? _session;

    /// <summary>The state after the last line that passed; null before the first.</summary>
    public Experiment? Experiment => _session?.Experiment;

    /// <summary>Of the last line read. Do not go on after a difference.</summary>
    public LogHead Head => _chain.Head;

    public ReadOnlySpan<byte> Hash => _chain.Hash;

    /// <summary>Whether a line has the outline of a log's, however damaged.</summary>
    public static bool LooksLikeLine(ReadOnlySpan<byte> line) => line.StartsWith("{\"seq\":"u8) || HasHashEnding(line);

    /// <summary>Null if the line is as it must be.</summary>
    /// <param name="admit">Sees each record that passes, before it is folded. False leaves it out, and should end the reading.</param>
    /// <exception cref="InvalidInputException">The line's hash holds, but only a later release can read it.</exception>
    public Difference? Check(ReadOnlySpan<byte> line, Func<LogRecord, bool> admit)
    {
        if (CheckHash(line) is { } broken)
        {
            return broken;
        }

        var body = line[..^HashEndingLength];
        LogRecord record;
        try
        {
            if (_session is null)
            {
                var logged = RecordReader.ReadCreated(body);
                if (logged.Format < Decide.Creation(logged.Definition, spareSeed: 0, logged.By, logged.At).Format)
                {
                    throw new InvalidInputException("format", "is too early to hold this definition.");
                }

                record = logged;
            }
            else if (_session.Judge(body, out record) is { } difference)
            {
                return difference;
            }
        }
        catch (Exception refusal) when (refusal is ConflictException or InvalidInputException { NeedsLaterRelease: false })
        {
            return new("The rules do not allow this record.", $"{Text(body)}}}", $"No such record. {refusal.Message}");
        }

        if (!admit(record))
        {
            return null;
        }

        if (_session is null)
        {
            _session = new(new((Created)record));
        }
        else
        {
            _session.Fold(record);
        }

        return null;
    }

    public void Dispose()
    {
        _chain.Dispose();
        _session?.Dispose();
    }

    /// <summary>Only the chain, which is the same in every format.</summary>
    internal Difference? CheckHash(ReadOnlySpan<byte> line)
    {
        if (!HasHashEnding(line))
        {
            return new(
                "The line was cut short or reformatted: it does not end in its hash.",
                Text(line),
                "A line that ends in ,\"hash\":\"...\"}"
            );
        }

        _chain.Add(line[..^HashEndingLength]);
        if (line[^66..^2].SequenceEqual(_chain.Hash))
        {
            return null;
        }

        var isInPlace = line.StartsWith(Encoding.ASCII.GetBytes($"{{\"seq\":{Head.Seq},"));
        return isInPlace
            ? new("The hash does not match: this line, or the hash before it, was changed.", Text(line), $"The hash {Head.Hash}")
            : new("The chain is broken: a line was removed, added or moved.", Text(line), $"The record with seq {Head.Seq}");
    }

    private static bool HasHashEnding(ReadOnlySpan<byte> line) =>
        line.Length > HashEndingLength && line[^HashEndingLength..].StartsWith(",\"hash\":\""u8) && line.EndsWith("\"}"u8);

    private static string Text(ReadOnlySpan<byte> line) =>
        Wording.Shorten(Encoding.UTF8.GetString(line[..Math.Min(line.Length, 4096)]), 2000);

    private sealed class Session(Experiment experiment) : IDisposable
    {
        private readonly RecordReader _reader = new(experiment.Design);
        private readonly RecordWriter _writer = new(experiment.Design);
        private readonly CompactUnitBook _units = new(experiment.Design);

        public Experiment Experiment => experiment;

        public Difference? Judge(ReadOnlySpan<byte> body, out LogRecord logged)
        {
            (var seq, logged) = _reader.Read(body);
            if (seq != experiment.Seq + 1 || logged.At < experiment.LastAt)
            {
                return new(
                    "The record is out of order.",
                    $"{Text(body)}}}",
                    $"seq {experiment.Seq + 1}, no earlier than {IsoTime.Format(experiment.LastAt)}"
                );
            }

            if (LogFormat.For(logged) > experiment.Format)
            {
                throw new InvalidInputException("format", "is too early to hold this record.");
            }

            var unit = logged is UnitRecord about ? _units.Find(about.Unit) : null;
            if (unit?.LinkedTo is not null)
            {
                throw new ConflictException("unit", "this id stands for another unit, which the record would have to name.");
            }

            var required = Decide.Due(experiment, _units.OldestOpen, logged.At) ?? Requested(logged, unit);

            // Records that hold arrays are never equal as objects, so those are compared as lines.
            if (required is null || (required != logged && !IsSameLine(seq, required, logged, body)))
            {
                var instead = required is null ? WhyNone(logged, unit) : Line(seq, required);
                return new("The record is not what the rules require.", $"{Text(body)}}}", instead);
            }

            // The two are the same line, but only this one knows where its unit was assigned in every format.
            logged = required;
            return null;
        }

        public void Fold(LogRecord record)
        {
            experiment.Evolve(record);
            if (record is UnitRecord about)
            {
                _units.Put(_units.Find(about.Unit).Evolve(about, experiment.Seq, experiment.Design));
            }
        }

        public void Dispose() => _writer.Dispose();

        // What callers asked is taken from the log; only the answer can be checked.
        private LogRecord? Requested(LogRecord logged, UnitHistory? unit) =>
            logged switch
            {
                Assigned => Decide.Assignment(experiment, unit!, logged.At).Record,
                OutcomeReported { Report: var report } => Decide.Outcome(experiment, unit!, report, logged.At).Record,
                ReportIgnored { Report: var report } => Decide.Outcome(experiment, unit!, report, logged.At).Record,
                Linked linked => Decide.Link(experiment, unit!, _units.Find(linked.To), logged.At),
                KeptApart apart => Decide.Link(experiment, unit!, _units.Find(apart.From), logged.At),
                Operated operated => Decide.Operation(experiment, operated.Action, operated.By, operated.Reason, logged.At),
                Upgraded upgraded => Decide.Upgrade(experiment, upgraded.Format, logged.At),
                _ => null,
            };

        private string WhyNone(LogRecord logged, UnitHistory? unit) =>
            "No record: "
            + logged switch
            {
                Assigned when unit?.Enrolment is { Arm: var arm } =>
                    $"the unit already has the arm {Wording.Quote(experiment.Design.Arms[arm].Id)}.",
                Assigned when experiment.Serving.Override is not null => "an override is in force.",
                Assigned => experiment.IsInTrafficShare(unit!.Unit)
                    ? $"the experiment is {experiment.Phase.Name()}."
                    : "the unit lies outside the traffic share.",
                OutcomeReported or ReportIgnored when Decide.IsOnlyCounted(experiment.Design, unit!) =>
                    "the unit was never enrolled, and such reports are only counted.",
                OutcomeReported or ReportIgnored or Operated or Upgraded => "it repeats an earlier one.",
                Linked or KeptApart => "neither id is enrolled, the experiment has ended, or it repeats an earlier one.",
                _ => "nothing of the kind is due.",
            };

        private bool IsSameLine(long seq, LogRecord required, LogRecord logged, ReadOnlySpan<byte> body) =>
            _writer.Body(seq, required).SequenceEqual(body) || Line(seq, required) == Line(seq, logged);

        private string Line(long seq, LogRecord record) => $"{Encoding.UTF8.GetString(_writer.Body(seq, record))}}}";
    }
}
