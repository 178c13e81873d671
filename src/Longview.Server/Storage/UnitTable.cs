using Longview.Core.Definitions;
using Longview.Core.Experiments;
using Npgsql;

namespace Longview.Server.Storage;

/// <summary>Each unit's history, written in the same transaction as the log. This is what makes assignments sticky.</summary>
internal static class UnitTable
{
    public const string Definition = """
        create table longview.units (
            experiment text collate "C" not null,
            unit text collate "C" not null,
            closes_at timestamptz,
            seq bigint,
            history bytea not null,
            primary key (experiment, unit)
        ) with (fillfactor = 70);
        create index units_open_windows on longview.units (experiment, closes_at, seq) where closes_at is not null;
        """;

    private static readonly string SelectAll = $"select wanted.experiment, wanted.unit, found.history from {Known(first: 1)}";
    private static readonly string InsertNew = Insert(first: 1);
    private static readonly string InsertOrUpdate =
        $"{InsertNew} on conflict (experiment, unit) do update set closes_at = excluded.closes_at, seq = excluded.seq, history = excluded.history";

    /// <summary>SQL for the <c>wanted</c> units that have a row, each with it as <c>found</c>.</summary>
    /// <param name="first">The number of the parameter that holds the experiments. The next holds the units.</param>
    public static string Known(int first) =>
        $"""
            unnest(${first}::text[], ${first + 1}::text[]) as wanted (experiment, unit)
            cross join lateral (select history from longview.units where experiment = wanted.experiment and unit = wanted.unit limit 1) found
            """;

    /// <param name="first">The number of the first parameter that holds <see cref="Columns"/>.</param>
    public static string Insert(int first) =>
        $"""
            insert into longview.units select * from unnest(
                ${first}::text[], ${first + 1}::text[], ${first + 2}::timestamptz[], ${first + 3}::bigint[], ${first + 4}::bytea[])
                as added (experiment)
            """;

    /// <summary>Rows of experiment, unit and history, for those of the units that have one.</summary>
    public static NpgsqlBatchCommand Select(IReadOnlyCollection<(string Experiment, string Unit)> units) =>
        Sql.Command(
            SelectAll,
            units.Select(wanted => wanted.Experiment).ToArray(),
            units.Select(wanted => wanted.Unit).ToArray()
        );

    /// <summary>
    /// The like rows for open windows that close within the span, oldest first. The limit never parts windows that close
    /// at the same moment, so after any commit none that is due by the log's time is still open.
    /// </summary>
    public static NpgsqlBatchCommand SelectWindows(string experiment, DateTimeOffset from, DateTimeOffset to, int limit) =>
        Sql.Command(
            """
            select experiment, unit, history from (
                select * from longview.units where experiment = $1 and closes_at between $2 and $3
                order by closes_at fetch first ($4::int) rows with ties) due
            order by closes_at, seq
            """,
            experiment,
            from.ToUniversalTime(),
            to.ToUniversalTime(),
            limit
        );

    public static UnitHistory Read(NpgsqlDataReader row, Design design) =>
        UnitHistoryCodec.Decode(row.GetString(1), row.GetFieldValue<byte[]>(2), design);

    public static async Task<List<UnitHistory>> FindAsync(
        NpgsqlConnection connection,
        Design design,
        IEnumerable<string> units,
        CancellationToken cancel
    )
    {
        await using var batch = new NpgsqlBatch(connection)
        {
            BatchCommands = { Select([.. units.Select(unit => (design.Id, unit))]) },
        };
        await using var rows = await batch.ExecuteReaderAsync(cancel);
        var histories = new List<UnitHistory>();
        while (await rows.ReadAsync(cancel))
        {
            histories.Add(Read(rows, design));
        }

        return histories;
    }

    /// <summary>New rows go by a statement of their own, which spares PostgreSQL the check for an old one.</summary>
    public static IEnumerable<NpgsqlBatchCommand> Write(IEnumerable<UnitChange> changes) =>
        changes
            .GroupBy(change => change.IsNew)
            .Select(rows => Sql.Command(rows.Key ? InsertNew : InsertOrUpdate, Columns([.. rows])));

    /// <summary>An array for each of the table's columns, in order.</summary>
    public static object[] Columns(IReadOnlyList<UnitChange> rows) =>
        [
            rows.Select(row => row.Design.Id).ToArray(),
            rows.Select(row => row.History.Unit).ToArray(),
            rows.Select(row => row.History.ClosesAt(row.Design)).ToArray(),
            rows.Select(row => row.History.Enrolment?.Seq).ToArray(),
            rows.Select(row => UnitHistoryCodec.Encode(row.History)).ToArray(),
        ];
}

internal readonly record struct UnitChange(Design Design, UnitHistory History, bool IsNew);
