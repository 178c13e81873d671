using System.Text;
using Longview.Core.Experiments;
using Longview.Core.Input;
using Longview.Core.Log;

namespace Longview.Core.Audit;

/// <summary>
/// Verifies a whole log as its bytes come in, in pieces of any size. It takes any line ending, and
/// passes over blank lines.
/// </summary>
/// <param name="admit">As for <see cref="LogVerifier.Check"/>.</param>
/// <param name="knownHash">A head that someone has kept, to look for on the way.</param>
public sealed class LogCheck(Func<LogRecord, bool>? admit = null, string? knownHash = null) : IDisposable
{
    private const int LongestLine = 8 * Limits.BodyBytes;

    private readonly LogVerifier _verifier = new();
    private readonly byte[] _knownHash = Encoding.ASCII.GetBytes(knownHash ?? "");
    private readonly byte[] _lastHash = new byte[64];
    private Func<LogRecord, bool>? _admit;
    private byte[] _pending = new byte[1 << 17];
    private int _pendingLength;
    private bool _isLog;
    private bool _wasStopped;

    public Experiment? Experiment => _verifier.Experiment;

    /// <summary>Of the last record that passed and was admitted.</summary>
    public LogHead Head => new(Experiment?.Seq ?? 0, Experiment is null ? "" : Encoding.ASCII.GetString(_lastHash));

    /// <summary>The number, in the file, of the last line read.</summary>
    public long Line { get; private set; }

    public Difference? Difference { get; private set; }

    /// <summary>The seq whose hash is the known one, if it has been met.</summary>
    public long? KnownSeq { get; private set; }

    /// <summary>Reads the stream to its end, to the first difference, or until a record is not admitted.</summary>
    /// <exception cref="InvalidInputException">It is no log, or one in a later format.</exception>
    public async Task ReadAsync(Stream utf8, CancellationToken cancel)
    {
        _admit = record => !(_wasStopped = admit?.Invoke(record) == false);
        while (Difference is null && !_wasStopped)
        {
            if (_pendingLength == _pending.Length)
            {
                Array.Resize(
                    ref _pending,
                    _pendingLength < LongestLine ? 2 * _pendingLength : throw NoLog($"line {Line + 1} is too long")
                );
            }

            var count = await utf8.ReadAsync(_pending.AsMemory(_pendingLength), cancel);
            var rest = CheckLines(_pending.AsSpan(0, _pendingLength + count), isEnd: count == 0);
            _pending.AsSpan(_pendingLength + count - rest, rest).CopyTo(_pending);
            _pendingLength = rest;
            if (count == 0)
            {
                break;
            }
        }

        if (!_isLog)
        {
            throw NoLog("it is empty");
        }

        if (Difference is null && knownHash is not null && KnownSeq is null)
        {
            Difference = new(
                "No line has the head that was given: the tail was cut off, or the log was rewritten.",
                $"The last hash {Head.Hash}",
                $"A line with the hash {knownHash}"
            );
        }
    }

    public void Dispose() => _verifier.Dispose();

    private static InvalidInputException NoLog(string why) =>
        new("", $"This is not a Longview log: {why}. A log comes from \"longview export\".");

    /// <summary>Returns the length of the unfinished line at the end.</summary>
    private int CheckLines(ReadOnlySpan<byte> text, bool isEnd)
    {
        while (Difference is null && !_wasStopped && !text.IsEmpty)
        {
            // A carriage return at the very end may be half of a CRLF.
            var end = text.IndexOfAny((byte)'\n', (byte)'\r');
            if (!isEnd && (end < 0 || (end == text.Length - 1 && text[end] == '\r')))
            {
                break;
            }

            Line++;
            CheckLine((end < 0 ? text : text[..end]).Trim(" \t\u001a"u8));
            text = end < 0 ? [] : text[(end + (text[end..].StartsWith("\r\n"u8) ? 2 : 1))..];
        }

        return text.Length;
    }

    private void CheckLine(ReadOnlySpan<byte> line)
    {
        // Logs that were joined may each bring a byte-order mark.
        line = line.StartsWith(Encoding.UTF8.Preamble) ? line[Encoding.UTF8.Preamble.Length..] : line;
        if (line.IsEmpty)
        {
            return;
        }

        _isLog =
            _isLog || LogVerifier.LooksLikeLine(line)
                ? true
                : throw NoLog($"line {Line} is not a record that starts with \"seq\" and ends with \"hash\"");
        Difference = _verifier.Check(line, _admit!);
        if (Difference is null && !_wasStopped)
        {
            _verifier.Hash.CopyTo(_lastHash);
            KnownSeq ??= _verifier.Hash.SequenceEqual(_knownHash) ? Experiment?.Seq : null;
        }
    }
}
