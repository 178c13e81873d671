using Npgsql;

namespace Longview.Server.Storage;

/// <param name="Digest">Of the caller's id, under a key.</param>
/// <param name="Sealed">All else that is kept of it. Only the id opens it.</param>
internal sealed record HeldRow(Guid Digest, string Event, byte[] Sealed);

/// <summary>Tracked events that wait for their login. They are in no log, and none stays for longer than its delay.</summary>
internal static class HeldTable
{
    public const string Definition = """
        create table longview.held_events (
          digest uuid not null,
          place bigint generated always as identity,
          experiment text collate "C" not null,
          event text not null,
          ends_at timestamptz not null,
          sealed bytea not null,
          primary key (digest, place));
        create index held_events_ending on longview.held_events (ends_at);
        create table longview.held_key as select uuid_send(gen_random_uuid()) || uuid_send(gen_random_uuid()) as key
        """;

    /// <summary>Rows of experiment, event and count, for the experiments in its one parameter.</summary>
    public const string Count =
        "select experiment, event, count(*) from longview.held_events where experiment = any($1) group by 1, 2";

    public static NpgsqlBatchCommand SelectKey() => Sql.Command("select key from longview.held_key");

    // The name is escaped so that any encoding holds it.
    public static NpgsqlBatchCommand Insert(string experiment, DateTimeOffset endsAt, List<HeldRow> rows) =>
        Sql.Command(
            "insert into longview.held_events (experiment, ends_at, digest, event, sealed) select $1, $2, * from unnest($3::uuid[], $4::text[], $5::bytea[])",
            experiment,
            endsAt.ToUniversalTime(),
            rows.ConvertAll(row => row.Digest),
            rows.ConvertAll(row => Uri.EscapeDataString(row.Event)),
            rows.ConvertAll(row => row.Sealed)
        );

    /// <summary>Rows of digest, place and the sealed bytes, in the order of arrival.</summary>
    public static NpgsqlBatchCommand Select(string experiment, Guid[] digests, DateTimeOffset now) =>
        Sql.Command(
            """
            select digest, place, sealed from unnest($2::uuid[]) as wanted (id)
            cross join lateral (select * from longview.held_events where digest = wanted.id offset 0) found
            where experiment = $1 and ends_at > $3 order by place
            """,
            experiment,
            digests,
            now.ToUniversalTime()
        );

    /// <summary>A row for each of the digests under which anything is held.</summary>
    public static NpgsqlBatchCommand SelectHeld(Guid[] digests) =>
        Sql.Command(
            "select id from unnest($1::uuid[]) as wanted (id) cross join lateral (select from longview.held_events where digest = id limit 1) found",
            [digests]
        );

    /// <summary>One array: the places of the rows that were still there.</summary>
    public static NpgsqlBatchCommand Delete(Guid[] digests, long[] places) =>
        Sql.Command(
            "with gone as (delete from longview.held_events where digest = any($1) and place = any($2) returning place) select array(select place from gone)",
            digests,
            places
        );

    /// <summary>Rows as of <see cref="Count"/>, for what it has deleted.</summary>
    public static NpgsqlBatchCommand DeleteEnded(DateTimeOffset now, int most) =>
        DeleteAndCount(
            "ctid = any(array(select ctid from longview.held_events where ends_at <= $1 limit $2 for update skip locked))",
            now.ToUniversalTime(),
            most
        );

    /// <inheritdoc cref="DeleteEnded"/>
    public static NpgsqlBatchCommand Erase(Guid[] digests) => DeleteAndCount("digest = any($1)", [digests]);

    public static (string Experiment, string Event, long Count) ReadCount(NpgsqlDataReader row) =>
        (row.GetString(0), Uri.UnescapeDataString(row.GetString(1)), row.GetInt64(2));

    private static NpgsqlBatchCommand DeleteAndCount(string condition, params ReadOnlySpan<object> values) =>
        Sql.Command(
            $"with gone as (delete from longview.held_events where {condition} returning experiment, event) select experiment, event, count(*) from gone group by 1, 2",
            values
        );
}
