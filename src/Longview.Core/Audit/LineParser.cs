using Longview.Core.Experiments;
using Longview.Core.Input;
using Longview.Core.Log;

namespace Longview.Core.Audit;

internal readonly record struct ParsedLine(long Seq, LogRecord Record);

/// <summary>Turns a log's lines into records, in order. It needs no decision, so it can run ahead of them on another core.</summary>
internal sealed class LineParser
{
    private RecordReader? _records;
    private bool _hasStopped;

    /// <exception cref="InvalidInputException">The line is not a valid record of this log.</exception>
    public ParsedLine Parse(ReadOnlySpan<byte> line)
    {
        var body = LineHasher.BodyOf(line);
        if (_records is not null)
        {
            var (seq, record) = _records.Read(body);
            return new(seq, record);
        }

        var created = RecordReader.ReadCreated(body);
        _records = new(created.Definition.Design);
        return new(1, created);
    }

    /// <summary>Null from the first invalid line on. The parser stays at that line, so that <see cref="Parse"/> can say what is wrong.</summary>
    public ParsedLine? ParseAhead(ReadOnlySpan<byte> line)
    {
        if (_hasStopped)
        {
            return null;
        }

        try
        {
            return Parse(line);
        }
        catch (Exception refusal) when (refusal is ConflictException or InvalidInputException)
        {
            _hasStopped = true;
            return null;
        }
    }
}
