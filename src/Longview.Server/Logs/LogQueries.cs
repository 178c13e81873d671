using System.Runtime.CompilerServices;
using System.Text.Json;
using Longview.Server.Storage;
using Marten;
using Marten.Exceptions;

namespace Longview.Server.Logs;

/// <summary>Reads logs from Marten. A stream's version counts its chunks.</summary>
internal static class LogQueries
{
    private const int PageBytes = 512 * 1024;

    /// <summary>0 if there is no such experiment.</summary>
    public static async Task<long> CountChunksAsync(this IQuerySession session, string id, CancellationToken cancel) =>
        (await session.Events.FetchStreamStateAsync(StreamKey.Of(id), cancel))?.Version ?? 0;

    /// <summary>Experiments in ordinal order of id, each with its count of chunks.</summary>
    public static async Task<List<(string Id, long Chunks)>> ListLogsAsync(
        this IQuerySession session,
        string after,
        int limit,
        CancellationToken cancel
    )
    {
        const string Query = """
            select row(id), row(version) from longview.mt_streams
            where starts_with(id, ?) and id collate "C" > ? order by id collate "C" limit ?
            """;
        var streams = await session.AdvancedSql.QueryAsync<string, long>(
            Query,
            cancel,
            StreamKey.Prefix,
            StreamKey.Of(after),
            limit
        );
        return [.. streams.Select(stream => (stream.Item1[StreamKey.Prefix.Length..], stream.Item2))];
    }

    /// <summary>How many of the log's chunks end before the given <c>seq</c>.</summary>
    public static async Task<long> CountChunksBeforeAsync(
        this IQuerySession session,
        string id,
        long seq,
        long chunks,
        CancellationToken cancel
    )
    {
        // No chunk is empty, so fewer than seq of them can end before it.
        var (low, high) = (0L, Math.Min(chunks, seq - 1));
        while (low < high)
        {
            var middle = low + ((high - low + 1) / 2);
            var chunk = await session.ReadChunksAsync(id, middle - 1, middle, cancel).SingleAsync(cancel);
            (low, high) = chunk.LastSeq < seq ? (middle, high) : (low, middle - 1);
        }

        return low;
    }

    /// <summary>The chunks after the first <paramref name="skip"/>, up to number <paramref name="last"/>, a page at a time.</summary>
    /// <exception cref="InvalidDataException">An event is missing, or is no chunk.</exception>
    public static async IAsyncEnumerable<LogChunk> ReadChunksAsync(
        this IQuerySession session,
        string id,
        long skip,
        long last,
        [EnumeratorCancellation] CancellationToken cancel
    )
    {
        var pageSize = 16L;
        while (skip < last)
        {
            var upTo = Math.Min(last, skip + pageSize);
            var page = await ReadPageAsync(session, id, skip + 1, upTo, cancel);
            var bytes = 0L;
            foreach (var chunk in page)
            {
                bytes += chunk.Bodies.Length;
                yield return chunk;
            }

            skip = upTo;
            pageSize = Math.Clamp((long)PageBytes * page.Count / Math.Max(1, bytes), 16, 256);
        }
    }

    private static async Task<List<LogChunk>> ReadPageAsync(
        IQuerySession session,
        string id,
        long first,
        long last,
        CancellationToken cancel
    )
    {
        var lacking = $"The stored log of {id} lacks readable events between versions {first} and {last}.";
        try
        {
            var events = await session.Events.FetchStreamAsync(
                StreamKey.Of(id),
                version: last,
                fromVersion: first,
                token: cancel
            );
            var chunks = events.Select(stored => stored.Data).OfType<LogChunk>().Where(chunk => chunk.IsWhole).ToList();
            return chunks.Count == last - first + 1 ? chunks : throw new InvalidDataException(lacking);
        }
        catch (Exception fault) when (fault is UnknownEventTypeException or EventDeserializationFailureException or JsonException)
        {
            throw new InvalidDataException(lacking, fault);
        }
    }
}
