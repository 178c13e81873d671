using System.Buffers;
using System.Text;
using Longview.Core.Log;

namespace Longview.Server.Storage;

/// <summary>
/// The one Marten event: a run of consecutive log lines. It holds their exact bytes as a string, which jsonb leaves
/// alone, and only the hashes at its two ends, since the others follow from them. This is a storage format.
/// </summary>
/// <param name="Bodies">Each line without its hash, and a line feed after it.</param>
public sealed record LogChunk(long FirstSeq, long LastSeq, string PreviousHash, string Hash, string Bodies)
{
    internal const string EventName = "log_chunk";

    /// <summary>False for JSON that lacked a member.</summary>
    internal bool IsWhole => PreviousHash is not null && Hash is not null && Bodies is not null;

    internal LogHead Before => new(FirstSeq - 1, PreviousHash);

    internal LogHead Head => new(LastSeq, Hash);

    /// <summary>Writes whole lines, with their hashes, from the given <c>seq</c> on.</summary>
    /// <exception cref="InvalidDataException">The lines no longer give the stored hash.</exception>
    internal void WriteLines(IBufferWriter<byte> output, long from = 1)
    {
        using var chain = new HashChain(Before);
        foreach (var (index, line) in Lines().Index())
        {
            if (FirstSeq + index >= from)
            {
                chain.Add(line.Span, output);
            }
            else
            {
                chain.Add(line.Span);
            }
        }

        if (chain.Head != Head)
        {
            throw new InvalidDataException(
                $"The stored log was changed between seq {FirstSeq} and {LastSeq}: its hash no longer matches."
            );
        }
    }

    internal IEnumerable<ReadOnlyMemory<byte>> Lines()
    {
        ReadOnlyMemory<byte> rest = Encoding.UTF8.GetBytes(Bodies);
        while (rest.Span.IndexOf((byte)'\n') is var end and >= 0)
        {
            yield return rest[..end];
            rest = rest[(end + 1)..];
        }
    }
}
