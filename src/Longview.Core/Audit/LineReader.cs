using System.Text;
using Longview.Core.Input;
using Longview.Core.Log;

namespace Longview.Core.Audit;

/// <summary>What a line says. It has no record if its hash fails, if it cannot be read, or if an earlier one needs a later release.</summary>
internal readonly record struct ReadLine(Difference? Broken, InvalidInputException? Refusal, long Seq, LogRecord? Record);

/// <summary>Hashes and parses a log's lines in order. It needs no decision, so it can run ahead of them on another core.</summary>
internal sealed class LineReader : IDisposable
{
    private const int HashEndingLength = 75;

    private readonly HashChain _chain = new(LogHead.Empty);
    private RecordReader? _records;

    public HashChain Chain => _chain;

    /// <summary>Set from the first line that only a later release can read. The chain is the same in every format.</summary>
    public bool OnlyHashes { get; set; }

    public static bool HasHashEnding(ReadOnlySpan<byte> line) =>
        line.Length > HashEndingLength && line[^HashEndingLength..].StartsWith(",\"hash\":\""u8) && line.EndsWith("\"}"u8);

    public static ReadOnlySpan<byte> BodyOf(ReadOnlySpan<byte> line) => line[..^HashEndingLength];

    public static ReadOnlySpan<byte> HashOf(ReadOnlySpan<byte> line) => line[^66..^2];

    public static string Text(ReadOnlySpan<byte> line) =>
        Wording.Shorten(Encoding.UTF8.GetString(line[..Math.Min(line.Length, 4096)]), 2000);

    public ReadLine Read(ReadOnlySpan<byte> line)
    {
        var broken = CheckHash(line);
        if (broken is not null || OnlyHashes)
        {
            return new(broken, null, 0, null);
        }

        try
        {
            var (seq, record) = _records?.Read(BodyOf(line)) ?? (1, RecordReader.ReadCreated(BodyOf(line)));
            _records ??= new(((Created)record).Definition.Design);
            return new(null, null, seq, record);
        }
        catch (InvalidInputException refusal)
        {
            return new(null, refusal, 0, null);
        }
    }

    public void Dispose() => _chain.Dispose();

    private Difference? CheckHash(ReadOnlySpan<byte> line)
    {
        if (!HasHashEnding(line))
        {
            return new(
                "The line was cut short or reformatted: it does not end in its hash.",
                Text(line),
                "A line that ends in ,\"hash\":\"...\"}"
            );
        }

        _chain.Add(BodyOf(line));
        if (HashOf(line).SequenceEqual(_chain.Hash))
        {
            return null;
        }

        var head = _chain.Head;
        return line.StartsWith(Encoding.ASCII.GetBytes($"{{\"seq\":{head.Seq},"))
            ? new("The hash does not match: this line, or the hash before it, was changed.", Text(line), $"The hash {head.Hash}")
            : new("The chain is broken: a line was removed, added or moved.", Text(line), $"The record with seq {head.Seq}");
    }
}
