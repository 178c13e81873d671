using Longview.Core.Definitions;
using Longview.Core.Experiments;
using Names = System.Collections.Generic.Dictionary<string, int>.AlternateLookup<System.ReadOnlySpan<char>>;

namespace Longview.Core.Log;

/// <summary>
/// A quick path for the records that make up nearly all of a log, laid out as <see cref="RecordWriter"/> lays them out.
/// At anything unusual it gives up, and <see cref="RecordReader"/> reads the line or says what is wrong with it.
/// </summary>
internal sealed class UnitRecordReader(Design design)
{
    private readonly Names _arms = IndexNames(design.Arms.Select(arm => arm.Id));
    private readonly Names _metrics = IndexNames(design.Metrics.Select(metric => metric.Name));
    private readonly Names _segments = IndexNames(design.Segments.Select(segment => segment.Id));
    private readonly char[] _scratch = new char[Limits.NameLength];

    // Of the line being read.
    private Traits? _traits;

    public (long Seq, LogRecord Record)? TryRead(ReadOnlySpan<byte> body)
    {
        var line = new LineCursor(body, _scratch);
        line.Skip("{\"seq\":"u8);
        var seq = line.Count();
        _traits = null;
        var record = Record(ref line);
        return record is not null && line.HasReadAll ? (seq, _traits is null ? record : record with { Traits = _traits }) : null;
    }

    private static Names IndexNames(IEnumerable<string> names) =>
        names
            .Index()
            .ToDictionary(name => name.Item, name => name.Index, StringComparer.Ordinal)
            .GetAlternateLookup<ReadOnlySpan<char>>();

    private static int IndexIn(Names names, ref LineCursor line)
    {
        if (!names.TryGetValue(line.Text(), out var index))
        {
            line.GiveUp();
        }

        return index;
    }

    private static string Identifier(ref LineCursor line)
    {
        var text = line.Text();
        if (text.IsWhiteSpace() || text.Contains('\0'))
        {
            line.GiveUp();
        }

        return new(text);
    }

    private static long AssignedSeq(ref LineCursor line) => line.TrySkip(",\"assignedSeq\":"u8) ? line.Count() : 0;

    private UnitRecord? Record(ref LineCursor line)
    {
        if (line.TrySkip(",\"type\":\"assigned\""u8))
        {
            return Assigned(ref line);
        }

        if (line.TrySkip(",\"type\":\"outcome\""u8))
        {
            return Outcome(ref line);
        }

        return line.TrySkip(",\"type\":\"settled\""u8) ? Settled(ref line) : null;
    }

    private (DateTimeOffset At, string Unit, int Arm) Opening(ref LineCursor line)
    {
        line.Skip(",\"at\":"u8);
        var at = line.Time();
        line.Skip(",\"unit\":"u8);
        var unit = Identifier(ref line);
        int? segment = line.TrySkip(",\"segment\":"u8) ? IndexIn(_segments, ref line) : null;
        double? covariate = line.TrySkip(",\"covariate\":"u8) ? line.Number() : null;
        if (covariate is { } value && design.Covariate?.Bounds.Contains(value) != true)
        {
            line.GiveUp();
        }

        _traits = Traits.Of(segment, covariate);
        line.Skip(",\"arm\":"u8);
        return (at, unit, IndexIn(_arms, ref line));
    }

    private Assigned? Assigned(ref LineCursor line)
    {
        var (at, unit, arm) = Opening(ref line);
        line.Skip(",\"probability\":"u8);
        var probability = line.Number();
        if (line.TrySkip(",\"stage\":\"reserving\""u8))
        {
            return new(at, unit, arm, probability, Phase.Reserving);
        }

        return line.TrySkip(",\"stage\":\"earning\""u8) ? new(at, unit, arm, probability, Phase.Earning) : null;
    }

    private UnitRecord? Outcome(ref LineCursor line)
    {
        var (at, unit, arm) = Opening(ref line);
        var assignedSeq = AssignedSeq(ref line);
        var id = line.TrySkip(",\"id\":"u8) ? Identifier(ref line) : null;
        DateTimeOffset? time = line.TrySkip(",\"time\":"u8) ? line.Time() : null;
        if (id is null && design.OutcomeWindow is not null)
        {
            return null;
        }

        return new OutcomeReported(at, arm, new(unit, id, Values(ref line)) { Time = time }).Stating(assignedSeq);
    }

    private UnitRecord Settled(ref LineCursor line)
    {
        var (at, unit, arm) = Opening(ref line);
        var assignedSeq = AssignedSeq(ref line);
        return new WindowClosed(at, unit, arm, Values(ref line)).Stating(assignedSeq);
    }

    private double[] Values(ref LineCursor line)
    {
        var values = Report.NoValues(design);
        line.Skip(",\"metrics\":{"u8);
        if (!line.TrySkip("}"u8))
        {
            do
            {
                ReadValue(ref line, values);
            } while (line.TrySkip(","u8));
            line.Skip("}"u8);
        }

        for (var metric = 0; metric < values.Length; metric++)
        {
            if (double.IsNaN(values[metric]) && design.Metrics[metric].Default is null)
            {
                line.GiveUp();
            }
        }

        return values;
    }

    private void ReadValue(ref LineCursor line, double[] values)
    {
        var metric = IndexIn(_metrics, ref line);
        if (!double.IsNaN(values[metric]))
        {
            line.GiveUp();
        }

        line.Skip(":"u8);
        values[metric] = line.Number();
    }
}
