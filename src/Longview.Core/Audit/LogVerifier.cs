using Longview.Core.Definitions;
using Longview.Core.Estimates;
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
    private readonly LineHasher _lines = new();

    private Redecider? _redecider;

    /// <summary>The state after the last line that passed; null before the first.</summary>
    public Experiment? Experiment => _redecider?.Experiment;

    /// <summary>Of the last line read. Do not go on after a difference.</summary>
    public LogHead Head => _lines.Chain.Head;

    public ReadOnlySpan<byte> Hash => _lines.Chain.Hash;

    /// <inheritdoc cref="LogCheck.OpenShelf"/>
    internal Func<Stream?>? OpenShelf { get; set; }

    internal LineParser Parser { get; } = new();

    /// <summary>Whether a line has the outline of a log's, however damaged.</summary>
    public static bool LooksLikeLine(ReadOnlySpan<byte> line) => line.StartsWith("{\"seq\":"u8) || LineHasher.HasHashEnding(line);

    /// <summary>Null if the line is as it must be.</summary>
    /// <param name="admit">Sees each record that passes, before it is folded. False leaves it out, and should end the reading.</param>
    /// <exception cref="InvalidInputException">The line's hash holds, but only a later release can read it.</exception>
    public Difference? Check(ReadOnlySpan<byte> line, Func<LogRecord, bool> admit) =>
        _lines.Check(line) ?? Judge(line, parsed: null, admit);

    public void Dispose()
    {
        _lines.Dispose();
        _redecider?.Dispose();
    }

    /// <summary>The outcomes that have passed, scored by another design.</summary>
    internal (Evidence Evidence, Cuts Cuts)? Rescore(Design design) => _redecider?.Rescore(design);

    /// <summary>The same as <see cref="Check"/>, for a line whose hash has been checked elsewhere.</summary>
    /// <param name="parsed">What <see cref="Parser"/> has made of it ahead of time, if anything.</param>
    internal Difference? Judge(ReadOnlySpan<byte> line, ParsedLine? parsed, Func<LogRecord, bool> admit)
    {
        var body = LineHasher.BodyOf(line);
        LogRecord record;
        try
        {
            (var seq, record) = parsed ?? Parser.Parse(line);
            if (_redecider is null)
            {
                RequireFormat((Created)record);
            }
            else if (_redecider.Judge(body, seq, ref record) is { } difference)
            {
                return difference;
            }
        }
        catch (Exception refusal) when (refusal is ConflictException or InvalidInputException { NeedsLaterRelease: false })
        {
            return new("The rules do not allow this record.", $"{LineHasher.Text(body)}}}", $"No such record. {refusal.Message}");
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

    private static void RequireFormat(Created logged)
    {
        Decide.RequireFuture(logged.Definition.CommitAt, logged.At);
        if (logged.Format < LogFormat.FirstFor(logged.Definition))
        {
            throw new InvalidInputException("format", "is too early to hold this definition.");
        }
    }
}
