using System.Text;
using Longview.Core.Input;
using Longview.Core.Log;

namespace Longview.Core.Audit;

/// <summary>Checks the hashes of a log's lines in order. It needs no decision, so it can run ahead of them on another core.</summary>
internal sealed class LineHasher : IDisposable
{
    private const int HashEndingLength = 75;

    private readonly HashChain _chain = new(LogHead.Empty);

    public HashChain Chain => _chain;

    public static bool HasHashEnding(ReadOnlySpan<byte> line) =>
        line.Length > HashEndingLength && line[^HashEndingLength..].StartsWith(",\"hash\":\""u8) && line.EndsWith("\"}"u8);

    public static ReadOnlySpan<byte> BodyOf(ReadOnlySpan<byte> line) => line[..^HashEndingLength];

    public static ReadOnlySpan<byte> HashOf(ReadOnlySpan<byte> line) => line[^66..^2];

    public static string Text(ReadOnlySpan<byte> line) =>
        Wording.Shorten(Encoding.UTF8.GetString(line[..Math.Min(line.Length, 4096)]), 2000);

    public void Dispose() => _chain.Dispose();

    /// <summary>Null if the line continues the chain.</summary>
    public Difference? Check(ReadOnlySpan<byte> line)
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
