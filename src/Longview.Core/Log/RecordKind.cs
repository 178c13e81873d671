using Longview.Core.Experiments;

namespace Longview.Core.Log;

/// <summary>One type of record: its name in the log, the first format that has it, and how its line is read and written.</summary>
/// <param name="Subject">The record's class or, for an operator's record, its action's.</param>
/// <param name="Members">Those that its line may have, beside <c>seq</c>, <c>type</c> and <c>at</c>.</param>
internal sealed record RecordKind(
    string Name,
    int Format,
    Type Subject,
    string[] Members,
    Func<LineReader, LogRecord> Read,
    Action<LineWriter, LogRecord> Write
)
{
    public static RecordKind Of<T>(
        string name,
        int format,
        string[] members,
        Func<LineReader, T> read,
        Action<LineWriter, T> write
    )
        where T : LogRecord => new(name, format, typeof(T), members, read, (line, record) => write(line, (T)record));

    /// <summary>Its line opens with the unit, and says whether that is in the holdout.</summary>
    public static RecordKind OfUnit<T>(
        string name,
        int format,
        string[] members,
        Func<LineReader, T> read,
        Action<LineWriter, T> write
    )
        where T : UnitRecord
    {
        UnitRecord Read(LineReader line)
        {
            UnitRecord record = read(line);
            return record with { IsHoldout = line["holdout"].Flag(ifAbsent: false), Traits = line.Traits() };
        }

        void Write(LineWriter line, LogRecord record)
        {
            line.Unit((T)record);
            write(line, (T)record);
        }

        return new(name, format, typeof(T), ["unit", "holdout", "segment", "covariate", .. members], Read, Write);
    }

    /// <summary>Its line ends with who acted and why, and then a revision's scores.</summary>
    public static RecordKind OfAction<T>(
        string name,
        int format,
        string[] members,
        Func<LineReader, T> read,
        Action<LineWriter, T> write
    )
        where T : OperatorAction
    {
        Operated Read(LineReader line) => new(line.At, read(line), line["by"].Text(), line["reason"].Text(Limits.ReasonLength));

        void Write(LineWriter line, LogRecord record)
        {
            var operated = (Operated)record;
            write(line, (T)operated.Action);
            line.Json.WriteString("by"u8, operated.By);
            line.Json.WriteString("reason"u8, operated.Reason);
            if (operated.Action is Revision { Scores: { } scores })
            {
                line.Json.WriteBase64String("scores"u8, scores);
            }

            if (operated.Action is Revision { Cuts: { } cuts })
            {
                line.Json.WriteBase64String("cuts"u8, cuts);
            }
        }

        return new(name, format, typeof(T), ["by", "reason", .. members], Read, Write);
    }

    public static RecordKind OfAction<T>(string name, int format)
        where T : OperatorAction, new() => OfAction(name, format, [], _ => new T(), (_, _) => { });
}
