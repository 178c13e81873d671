using System.Text.Encodings.Web;
using System.Text.Json;
using Npgsql;

namespace Longview.Server.Storage;

/// <summary>
/// The writer's own SQL on Marten's event tables. A Marten session needs a round trip of its own and a function call for
/// each stream; this appends to any number of streams in one statement. All else goes through Marten.
/// </summary>
internal static class EventTable
{
    /// <summary>The unique index on stream and version: the fence that stops a writer whose state is stale.</summary>
    public const string Fence = "pk_mt_events_stream_and_version";

    private static readonly string ClassName = $"{typeof(LogChunk).FullName}, {typeof(LogChunk).Assembly.GetName().Name}";

    /// <summary>A row for each log, in order: its count of chunks, and the first few after those that are known.</summary>
    public static NpgsqlBatchCommand SelectTails(IReadOnlyList<FoldedLog> logs) =>
        Sql.Command(
            """
            select (select version from longview.mt_streams where id = known.stream),
                array(select data::text from longview.mt_events where stream_id = known.stream and version > known.chunks order by version limit 16)
            from unnest($1::text[], $2::bigint[]) as known (stream, chunks)
            """,
            logs.Select(log => StreamKey.Of(log.Id)).ToArray(),
            logs.Select(log => log.Chunks).ToArray()
        );

    public static (long Chunks, LogChunk[] Tail) ReadTail(NpgsqlDataReader row) =>
        (row.GetInt64(0), Array.ConvertAll(row.GetFieldValue<string[]>(1), json => JsonSerializer.Deserialize<LogChunk>(json)!));

    /// <param name="appends">Each log has already passed its new chunks.</param>
    public static NpgsqlBatchCommand Append(IReadOnlyList<(FoldedLog Log, List<LogChunk> Chunks)> appends)
    {
        var events = appends
            .SelectMany(append =>
                append.Chunks.Select(
                    (chunk, i) =>
                        (
                            Stream: StreamKey.Of(append.Log.Id),
                            Version: append.Log.Chunks - append.Chunks.Count + 1 + i,
                            Chunk: chunk
                        )
                )
            )
            .ToList();
        return Sql.Command(
            $"""
            with moved as (
                update longview.mt_streams set version = ($2::bigint[])[array_position($1::text[], id::text)], timestamp = now() where id = any($1::text[]))
            insert into longview.mt_events (seq_id, id, stream_id, version, data, type, timestamp, mt_dotnet_type)
            select nextval('longview.mt_events_sequence'), gen_random_uuid(), stream, version, data::jsonb, '{LogChunk.EventName}', now(), $6
            from unnest($3::text[], $4::bigint[], $5::text[]) as appended (stream, version, data)
            """,
            appends.Select(append => StreamKey.Of(append.Log.Id)).ToArray(),
            appends.Select(append => append.Log.Chunks).ToArray(),
            events.Select(stored => stored.Stream).ToArray(),
            events.Select(stored => stored.Version).ToArray(),
            events.Select(stored => JsonSerializer.Serialize(stored.Chunk, Compact)).ToArray(),
            ClassName
        );
    }

    private static JsonSerializerOptions Compact { get; } = new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };
}
