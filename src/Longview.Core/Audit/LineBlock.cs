using System.Text;

namespace Longview.Core.Audit;

/// <param name="Number">Its number in the file.</param>
/// <param name="Broken">What is wrong with its hash.</param>
internal readonly record struct BlockLine(long Number, Range Place, Difference? Broken, ParsedLine? Parsed);

/// <summary>A stretch of a log's bytes, cut into lines, hashed and parsed. It takes any line ending, and passes over blank lines.</summary>
internal sealed class LineBlock(LineHasher hasher, LineParser parser)
{
    private const int LongestLine = 8 * Limits.BodyBytes;

    private byte[] _bytes = new byte[1 << 19];
    private int _length;
    private int _used;

    public List<BlockLine> Lines { get; } = [];

    /// <summary>The number of its last line, blank or not.</summary>
    public long LastLine { get; private set; }

    /// <summary>The stream has ended, or a line has failed, so that nothing after it matters.</summary>
    public bool IsLast { get; private set; }

    public bool HasOverlongLine { get; private set; }

    public ReadOnlySpan<byte> this[Range place] => _bytes.AsSpan(place);

    /// <summary>Takes over the unfinished line of the block before it, which it only reads.</summary>
    public async Task FillAsync(LineBlock before, Stream utf8, CancellationToken cancel)
    {
        var rest = before._length - before._used;
        Lines.Clear();
        (LastLine, _used) = (before.LastLine, 0);
        if (rest >= LongestLine)
        {
            (HasOverlongLine, IsLast) = (true, true);
            return;
        }

        if (_bytes.Length < 2 * rest)
        {
            _bytes = new byte[2 * rest];
        }

        before._bytes.AsSpan(before._used, rest).CopyTo(_bytes);

        // Within one long line, small reads would each search it again.
        var count = await utf8.ReadAtLeastAsync(_bytes.AsMemory(rest), Math.Max(1, rest), throwOnEndOfStream: false, cancel);
        (_length, IsLast) = (rest + count, count == 0);
        ReadLines(isEnd: count == 0);
    }

    private void ReadLines(bool isEnd)
    {
        while (_used < _length)
        {
            // A carriage return at the very end may be half of a CRLF.
            ReadOnlySpan<byte> text = _bytes.AsSpan(_used.._length);
            var end = text.IndexOfAny((byte)'\n', (byte)'\r');
            if (!isEnd && (end < 0 || (end == text.Length - 1 && text[end] == '\r')))
            {
                return;
            }

            LastLine++;
            var place = Trimmed(_used, end < 0 ? _length : _used + end);
            _used = end < 0 ? _length : _used + end + (text[end..].StartsWith("\r\n"u8) ? 2 : 1);
            if (!this[place].IsEmpty && !TryAdd(place))
            {
                IsLast = true;
                return;
            }
        }
    }

    private bool TryAdd(Range place)
    {
        var broken = hasher.Check(this[place]);
        Lines.Add(new(LastLine, place, broken, broken is null ? parser.ParseAhead(this[place]) : null));
        return broken is null;
    }

    private Range Trimmed(int start, int end)
    {
        var blanks = " \t\u001a"u8;
        end = start + this[start..end].TrimEnd(blanks).Length;
        start = end - this[start..end].TrimStart(blanks).Length;

        // Logs that were joined may each bring a byte-order mark.
        return this[start..end].StartsWith(Encoding.UTF8.Preamble) ? (start + Encoding.UTF8.Preamble.Length)..end : start..end;
    }
}
