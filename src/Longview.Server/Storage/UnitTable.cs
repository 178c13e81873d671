using Longview.Core.Definitions;
using Longview.Core.Experiments;
using Marten;
using Npgsql;

namespace Longview.Server.Storage;

/// <summary>Each unit's history, written in the same transaction as the log. This is what makes assignments sticky.</summary>
internal static class UnitTable
{
    public const string Definition = """
        create table if not exists longview.units (
            experiment text collate "C" not null,
            unit text collate "C" not null,
            closes_at timestamptz,
            seq bigint,
            history bytea not null,
            primary key (experiment, unit)
        ) with (fillfactor = 70);
        create index if not exists units_open_windows on longview.units (experiment, closes_at, seq) where closes_at is not null;
        """;

    // One index probe for each unit. Left to itself, a plan made while the table was small would scan the whole experiment.
    public static NpgsqlBatchCommand Select(string experiment, string[] units) => Sql.Command(
        """
        select found.unit, found.history from unnest($2::text[]) as wanted (unit)
        cross join lateral (select unit, history from longview.units where experiment = $1 and unit = wanted.unit collate "C" limit 1) found
        """,
        experiment,
        units);

    /// <summary>Open windows that close within the span, oldest first. The lower bound skips index entries not yet vacuumed.</summary>
    public static NpgsqlBatchCommand SelectWindows(string experiment, DateTimeOffset from, DateTimeOffset to, int limit) => Sql.Command(
        "select unit, history from longview.units where experiment = $1 and closes_at between $2 and $3 order by closes_at, seq limit $4",
        experiment,
        from.ToUniversalTime(),
        to.ToUniversalTime(),
        limit);

    public static async Task<List<UnitHistory>> ReadAsync(NpgsqlDataReader rows, Design design, CancellationToken cancel)
    {
        var histories = new List<UnitHistory>();
        while (await rows.ReadAsync(cancel))
        {
            histories.Add(UnitHistoryCodec.Decode(rows.GetString(0), rows.GetFieldValue<byte[]>(1), design));
        }

        return histories;
    }

    public static async Task<List<UnitHistory>> QueryAsync(NpgsqlConnection connection, NpgsqlBatchCommand select, Design design, CancellationToken cancel)
    {
        await using var batch = new NpgsqlBatch(connection) { BatchCommands = { select } };
        await using var rows = await batch.ExecuteReaderAsync(cancel);
        return await ReadAsync(rows, design, cancel);
    }

    /// <param name="areNew">True if no row can exist yet, which spares PostgreSQL the check for one.</param>
    public static void QueueWrite(IDocumentSession session, Design design, IReadOnlyCollection<UnitHistory> histories, bool areNew)
    {
        const string Insert = "insert into longview.units select ?, * from unnest(?::text[], ?::timestamptz[], ?::bigint[], ?::bytea[])";
        const string OrUpdate = " on conflict (experiment, unit) do update set closes_at = excluded.closes_at, seq = excluded.seq, history = excluded.history";
        if (histories.Count > 0)
        {
            session.QueueSqlCommand(
                areNew ? Insert : Insert + OrUpdate,
                design.Id,
                histories.Select(history => history.Unit).ToArray(),
                histories.Select(history => history.ClosesAt(design)).ToArray(),
                histories.Select(history => history.Enrolment?.Seq).ToArray(),
                histories.Select(UnitHistoryCodec.Encode).ToArray());
        }
    }
}
