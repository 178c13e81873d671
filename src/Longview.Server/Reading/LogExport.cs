using System.IO.Pipelines;
using Longview.Server.Storage;
using Marten;

namespace Longview.Server.Reading;

/// <summary>Streams a log as JSON Lines, as far as it reached when the export began.</summary>
internal sealed class LogExport(IDocumentStore store)
{
    public const string ContentType = "application/x-ndjson";

    /// <param name="from">The first <c>seq</c> to write.</param>
    /// <exception cref="InvalidDataException">The stored lines no longer give the stored hashes.</exception>
    public async Task WriteAsync(string id, long from, PipeWriter output, CancellationToken cancel)
    {
        await using var session = store.QuerySession();
        var chunks = await session.CountChunksAsync(id, cancel);
        await foreach (var chunk in session.ReadChunksAsync(id, await session.CountChunksBeforeAsync(id, from, chunks, cancel), chunks, cancel))
        {
            chunk.WriteLines(output, from);
            await output.FlushAsync(cancel);
        }
    }
}
