using System.Text;
using Longview.Core.Definitions;
using Longview.Core.Experiments;
using Longview.Core.Input;
using Longview.Core.Log;
using Longview.Core.Policies;

namespace Longview.Core.Audit;

/// <summary>The part of a log that only a later release can read.</summary>
/// <param name="FirstLine">Its number in the file.</param>
internal sealed record UnverifiedTail(long FirstLine, string Why)
{
    public string Sentence =>
        $"From line {FirstLine} on nothing is verified but the hash chain. {Why} A newer Longview is needed.";
}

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

    /// <summary>Set when a line has been met that only a later release can read.</summary>
    internal UnverifiedTail? Unverified { get; private set; }

    /// <summary>Of the last line whose hash was computed, whether it could be read or not.</summary>
    internal LogHead ChainHead => _verifier.Head;

    /// <summary>Gives a scratch stream for the outcomes, which an amendment may score again. Without one they are kept in memory.</summary>
    internal Func<Stream?> OpenShelf
    {
        init => _verifier.OpenShelf = value;
    }

    /// <summary>Sees each record that is admitted, with the experiment as it is before that record.</summary>
    internal Action<LogRecord, Experiment?>? Watch { get; init; }

    private bool GoesOn => Difference is null && !_wasStopped;

    /// <summary>Reads the stream to its end, to the first difference, or until a record is not admitted.</summary>
    /// <exception cref="InvalidInputException">
    /// It is no log. Or it needs a later release, and its whole chain and the known hash are in order.
    /// </exception>
    public async Task ReadAsync(Stream utf8, CancellationToken cancel)
    {
        await ReadKnownPartAsync(utf8, cancel);
        if (Difference is null && Unverified is { } tail)
        {
            throw new InvalidInputException("format", tail.Sentence) { NeedsLaterRelease = true };
        }
    }

    public void Dispose() => _verifier.Dispose();

    /// <inheritdoc cref="LogVerifier.Rescore"/>
    internal Evidence? Rescore(Design design) => _verifier.Rescore(design);

    /// <summary>The same, for a caller who looks at <see cref="Unverified"/> afterwards.</summary>
    internal async Task ReadKnownPartAsync(Stream utf8, CancellationToken cancel)
    {
        var isEnd = false;
        while (GoesOn && !isEnd)
        {
            MakeRoom();
            var count = await utf8.ReadAsync(_pending.AsMemory(_pendingLength), cancel);
            isEnd = count == 0;
            var rest = CheckLines(_pending.AsSpan(0, _pendingLength + count), isEnd);
            _pending.AsSpan(_pendingLength + count - rest, rest).CopyTo(_pending);
            _pendingLength = rest;
        }

        if (!_isLog)
        {
            throw NoLog("it is empty");
        }

        if (Difference is null && knownHash is not null && KnownSeq is null)
        {
            Difference = new(
                "No line has the head that was given: the tail was cut off, or the log was rewritten.",
                $"The last hash {(Unverified is null ? Head : ChainHead).Hash}",
                $"A line with the hash {knownHash}"
            );
        }
    }

    private static InvalidInputException NoLog(string why) =>
        new("", $"This is not a Longview log: {why}. A log comes from \"longview export\".");

    private void MakeRoom()
    {
        if (_pendingLength < _pending.Length)
        {
            return;
        }

        if (_pendingLength >= LongestLine)
        {
            throw NoLog($"line {Line + 1} is too long");
        }

        Array.Resize(ref _pending, 2 * _pendingLength);
    }

    /// <summary>Returns the length of the unfinished line at the end.</summary>
    private int CheckLines(ReadOnlySpan<byte> text, bool isEnd)
    {
        var admitOrStop = AdmitOrStop;
        while (GoesOn && !text.IsEmpty)
        {
            // A carriage return at the very end may be half of a CRLF.
            var end = text.IndexOfAny((byte)'\n', (byte)'\r');
            if (!isEnd && (end < 0 || (end == text.Length - 1 && text[end] == '\r')))
            {
                break;
            }

            Line++;
            CheckLine((end < 0 ? text : text[..end]).Trim(" \t\u001a"u8), admitOrStop);
            text = end < 0 ? [] : text[(end + (text[end..].StartsWith("\r\n"u8) ? 2 : 1))..];
        }

        return text.Length;
    }

    private void CheckLine(ReadOnlySpan<byte> line, Func<LogRecord, bool> admitOrStop)
    {
        // Logs that were joined may each bring a byte-order mark.
        line = line.StartsWith(Encoding.UTF8.Preamble) ? line[Encoding.UTF8.Preamble.Length..] : line;
        if (line.IsEmpty)
        {
            return;
        }

        if (!_isLog && !LogVerifier.LooksLikeLine(line))
        {
            throw NoLog($"line {Line} is not a record that starts with \"seq\" and ends with \"hash\"");
        }

        _isLog = true;
        try
        {
            Difference = Unverified is null ? _verifier.Check(line, admitOrStop) : _verifier.CheckHash(line);
        }
        catch (InvalidInputException later) when (later.NeedsLaterRelease)
        {
            Unverified = new(Line, later.Cause);
        }

        if (GoesOn)
        {
            NotePassed();
        }
    }

    private bool AdmitOrStop(LogRecord record)
    {
        if (admit is not null && !admit(record))
        {
            _wasStopped = true;
            return false;
        }

        Watch?.Invoke(record, Experiment);
        return true;
    }

    private void NotePassed()
    {
        if (Unverified is null)
        {
            _verifier.Hash.CopyTo(_lastHash);
        }

        if (KnownSeq is null && _verifier.Hash.SequenceEqual(_knownHash))
        {
            KnownSeq = ChainHead.Seq;
        }
    }
}
