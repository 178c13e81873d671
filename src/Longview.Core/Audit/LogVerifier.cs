using System.Text;
using Longview.Core.Definitions;
using Longview.Core.Experiments;
using Longview.Core.Input;
using Longview.Core.Log;
using Longview.Core.Policies;

namespace Longview.Core.Audit;

/// <summary>The first place where a log departs from its own rules.</summary>
/// <param name="Required">The line that the rules give, or why they allow none.</param>
public sealed record Difference(string Problem, string Logged, string Required);

/// <summary>Checks a log line by line: first the hash, and then the record, which it decides again by the writer's own rules.</summary>
public sealed class LogVerifier : IDisposable
{
    private const int HashEndingLength = 75;

    private readonly HashChain _chain = new(LogHead.Empty);
    private Redecider? _redecider;

    /// <summary>The state after the last line that passed; null before the first.</summary>
    public Experiment? Experiment => _redecider?.Experiment;

    /// <summary>Of the last line read. Do not go on after a difference.</summary>
    public LogHead Head => _chain.Head;

    public ReadOnlySpan<byte> Hash => _chain.Hash;

    /// <inheritdoc cref="LogCheck.OpenShelf"/>
    internal Func<Stream?>? OpenShelf { get; set; }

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
            if (_redecider is null)
            {
                var logged = RecordReader.ReadCreated(body);
                if (logged.Format < Decide.Creation(logged.Definition, spareSeed: 0, logged.By, logged.At).Format)
                {
                    throw new InvalidInputException("format", "is too early to hold this definition.");
                }

                record = logged;
            }
            else if (_redecider.Judge(body, out record) is { } difference)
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

        if (_redecider is null)
        {
            _redecider = new(new((Created)record), OpenShelf);
        }
        else
        {
            _redecider.Fold(record);
        }

        return null;
    }

    public void Dispose()
    {
        _chain.Dispose();
        _redecider?.Dispose();
    }

    /// <summary>The outcomes that have passed, scored by another design.</summary>
    internal Evidence? Rescore(Design design) => _redecider?.Rescore(design);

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

    internal static string Text(ReadOnlySpan<byte> line) =>
        Wording.Shorten(Encoding.UTF8.GetString(line[..Math.Min(line.Length, 4096)]), 2000);
}
