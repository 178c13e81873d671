using System.Text.Json;
using Longview.Server.Storage;
using Npgsql;

namespace Longview.Server.Logs;

/// <summary>
/// The writer's own SQL on Marten's event tables. A Marten session needs a round trip of its own and a function call for
/// each stream; this appends to any number of streams in one statement. All else goes through Marten.
/// </summary>
internal static class EventTable
{
    /// <summary>The unique index on stream and version: the fence that stops a writer whose state is stale.</summary>
    public const string Fence = "pk_mt_events_stream_and_version";

    /// <summary>What Marten puts in <c>mt_dotnet_type</c>.</summary>
    public const string DotNetType = "Longview.Server.Storage.LogChunk, Longview.Server";

    public const int TailChunks = 16;

    /// <summary>A row for each log, in order: its count of chunks, and the first few after those that are known.</summary>
    public static NpgsqlBatchCommand SelectTails(IReadOnlyList<FoldedLog> logs) =>
        Sql.Command(
            $"""
            select (select version from longview.mt_streams where id = known.stream),
                array(select data::text from longview.mt_events where stream_id = known.stream and version > known.chunks and version <= known.chunks + {TailChunks} order by version)
            from unnest($1::text[], $2::bigint[]) as known (stream, chunks)
            """,
            logs.Select(log => StreamKey.Of(log.Id)).ToArray(),
            logs.Select(log => log.Chunks).ToArray()
        );

    /// <summary>It rises with each new experiment, and never falls.</summary>
    public static NpgsqlBatchCommand CountStreams() => Sql.Command("select count(*) from longview.mt_streams");

    /// <summary>One array, with each log's count of chunks.</summary>
    public static NpgsqlBatchCommand SelectLengths(IEnumerable<string> ids) =>
        Sql.Command(
            "select array(select coalesce((select version from longview.mt_streams where id = wanted), 0) from unnest($1::text[]) as wanted)",
            [ids.Select(StreamKey.Of).ToArray()]
        );

    public static (long Chunks, LogChunk[] Tail) ReadTail(NpgsqlDataReader row) =>
        (row.GetInt64(0), Array.ConvertAll(row.GetFieldValue<string[]>(1), json => JsonSerializer.Deserialize<LogChunk>(json)!));

    public static NpgsqlBatchCommand Append(IReadOnlyList<LogAppend> appends)
    {
        const string Statement = $"""
            with moved as (
                update longview.mt_streams set version = ($2::bigint[])[array_position($1::text[], id::text)], timestamp = now()
                where id = any($1::text[]))
            insert into longview.mt_events (seq_id, id, stream_id, version, data, type, timestamp, mt_dotnet_type)
            select nextval('longview.mt_events_sequence'), gen_random_uuid(), stream, version, data::jsonb,
                '{LogChunk.EventName}', now(), '{DotNetType}'
            from unnest($3::text[], $4::bigint[], $5::text[]) as appended (stream, version, data)
            """;
        var (streams, events) = (new StreamColumns(appends), new EventColumns(appends));
        return Sql.Command(Statement, streams.Keys, streams.VersionsAfter, events.Streams, events.Versions, events.Data);
    }
}

/// <param name="Log">It has already passed the new chunks.</param>
internal readonly record struct LogAppend(FoldedLog Log, List<LogChunk> Chunks)
{
    public long ChunksBefore => Log.Chunks - Chunks.Count;
}
