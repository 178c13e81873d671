using Longview.Server.Storage;
using Marten;
using Npgsql;

namespace Longview.Server.Outbox;

/// <summary>How many chunks of each log have been published on the bus.</summary>
internal static class RelayPositions
{
    public const string Definition = "create table longview.relay_positions (stream text primary key, chunks bigint not null)";

    private const string Behind = $"""
        (select s.id, coalesce(r.chunks, 0) as sent, s.version
        from longview.mt_streams s left join longview.relay_positions r on r.stream = s.id
        where starts_with(s.id, '{StreamKey.Prefix}') and s.version > coalesce(r.chunks, 0)) behind
        """;

    /// <summary>The logs with something to publish.</summary>
    public static async Task<List<(string Id, long Sent, long Chunks)>> BehindAsync(
        IQuerySession session,
        CancellationToken cancel
    )
    {
        const string Query = $"select row(id), row(sent), row(version) from {Behind}";
        var streams = await session.AdvancedSql.QueryAsync<string, long, long>(Query, cancel);
        return [.. streams.Select(stream => (stream.Item1[StreamKey.Prefix.Length..], stream.Item2, stream.Item3))];
    }

    /// <summary>The age in seconds of the oldest event that has not been published, or null.</summary>
    public static NpgsqlBatchCommand Lag() =>
        Sql.Command(
            $"""
            select extract(epoch from now() - min(e.timestamp))::float8 from {Behind}
            cross join lateral (
                select timestamp from longview.mt_events where stream_id = behind.id and version = behind.sent + 1 limit 1) e
            """
        );

    public static NpgsqlBatchCommand Advance(string experimentId, long sent) =>
        Sql.Command(
            """
            insert into longview.relay_positions as r values ($1, $2)
            on conflict (stream) do update set chunks = greatest(r.chunks, excluded.chunks)
            """,
            StreamKey.Of(experimentId),
            sent
        );
}
