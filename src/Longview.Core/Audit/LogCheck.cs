using System.Runtime.InteropServices;
using System.Text;
using Longview.Core.Definitions;
using Longview.Core.Estimates;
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
/// Verifies a whole log as its bytes come in, in pieces of any size. One core hashes and parses a block of lines, while
/// another decides the block before it.
/// </summary>
/// <param name="admit">As for <see cref="LogVerifier.Check"/>.</param>
/// <param name="knownHash">A head that someone has kept, to look for on the way.</param>
public sealed class LogCheck(Func<LogRecord, bool>? admit = null, string? knownHash = null) : IDisposable
{
    private readonly LogVerifier _verifier = new();
    private readonly byte[] _knownHash = Encoding.ASCII.GetBytes(knownHash ?? "");
    private readonly byte[] _lastHash = new byte[64];
    private readonly LineHasher _lines = new();
    private long _passed;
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

    /// <summary>Of the last line whose hash was computed, whether it could be read or not. Hashing runs ahead of the decisions.</summary>
    internal LogHead ChainHead => _lines.Chain.Head;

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

    public void Dispose()
    {
        _verifier.Dispose();
        _lines.Dispose();
    }

    /// <inheritdoc cref="LogVerifier.Rescore"/>
    internal (Evidence Evidence, Cuts Cuts)? Rescore(Design design) => _verifier.Rescore(design);

    /// <summary>The same, for a caller who looks at <see cref="Unverified"/> afterwards.</summary>
    internal async Task ReadKnownPartAsync(Stream utf8, CancellationToken cancel)
    {
        var (block, next) = (new LineBlock(_lines, _verifier.Parser), new LineBlock(_lines, _verifier.Parser));
        await block.FillAsync(next, utf8, cancel);
        while (GoesOn)
        {
            var filling = block.IsLast ? Task.CompletedTask : Task.Run(() => next.FillAsync(block, utf8, cancel), cancel);
            try
            {
                CheckLines(block);
            }
            finally
            {
                await filling.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }

            // A fault in what lies ahead counts only if the check gets there.
            if (block.IsLast || !GoesOn)
            {
                break;
            }

            await filling;
            (block, next) = (next, block);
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

    private void CheckLines(LineBlock block)
    {
        var admitOrStop = AdmitOrStop;
        foreach (ref readonly var line in CollectionsMarshal.AsSpan(block.Lines))
        {
            Line = line.Number;
            CheckLine(block[line.Place], line, admitOrStop);
            if (!GoesOn)
            {
                return;
            }
        }

        Line = block.LastLine;
        if (block.HasOverlongLine)
        {
            throw NoLog($"line {Line + 1} is too long");
        }
    }

    private void CheckLine(ReadOnlySpan<byte> line, in BlockLine ahead, Func<LogRecord, bool> admitOrStop)
    {
        if (!_isLog && !LogVerifier.LooksLikeLine(line))
        {
            throw NoLog($"line {Line} is not a record that starts with \"seq\" and ends with \"hash\"");
        }

        _isLog = true;
        try
        {
            Difference =
                ahead.Broken is null && Unverified is null ? _verifier.Judge(line, ahead.Parsed, admitOrStop) : ahead.Broken;
        }
        catch (InvalidInputException later) when (later.NeedsLaterRelease)
        {
            Unverified = new(Line, later.Cause);
        }

        if (GoesOn)
        {
            NotePassed(LineHasher.HashOf(line));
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

    private void NotePassed(ReadOnlySpan<byte> hash)
    {
        _passed++;
        if (Unverified is null)
        {
            hash.CopyTo(_lastHash);
        }

        if (KnownSeq is null && hash.SequenceEqual(_knownHash))
        {
            KnownSeq = _passed;
        }
    }
}
