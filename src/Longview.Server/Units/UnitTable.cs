using Longview.Core.Definitions;
using Longview.Core.Experiments;
using Longview.Server.Storage;
using Marten;
using Npgsql;

namespace Longview.Server.Units;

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

    /// <summary>
    /// Makes both indexes narrow. A unit still has one row, since every write goes with an append that the log's version fences.
    /// Windows that close together share one entry.
    /// </summary>
    public const string NarrowIndexes = """
        alter table longview.units drop constraint units_pkey, replica identity full, set (fillfactor = 80);
        create index units_key on longview.units (key);
        drop index longview.units_open_windows;
        create index units_open_windows on longview.units (experiment, closes_at) where closes_at is not null
        """;

    private const string Insert =
        "insert into longview.units select * from unnest($1::text[], $2::text[], $3::timestamptz[], $4::bigint[], $5::bytea[])";

    /// <summary>For a query that has <c>wanted.experiment</c> and <c>wanted.unit</c>.</summary>
    public static readonly string WantedRow =
        $"from longview.units where {RowKey.Finds("wanted.experiment", "unit", "wanted.unit")} limit 1";

    // A range, unlike an equality, leaves the planner no join but a search for each row, however small the table once was.
    private static readonly string Update = $"""
        update longview.units as old set closes_at = given.closes_at, seq = given.seq, history = given.history
        from unnest($1::text[], $2::text[], $3::timestamptz[], $4::bigint[], $5::bytea[]) as given (experiment, unit, closes_at, seq, history)
        where key between {RowKey.Of("given.experiment", "given.unit")} and {RowKey.Of("given.experiment", "given.unit")}
            and old.experiment = given.experiment and old.unit = given.unit
        """;

    private static readonly string SelectHistories = $"""
        select wanted.experiment, wanted.unit, found.history from unnest($1::text[], $2::text[]) as wanted (experiment, unit)
        cross join lateral (select history {WantedRow}) found
        """;

    private static readonly string SelectKnownIds = RowKey.SelectKnown("longview.units", "unit");

    private static readonly string SelectSeqs = $"""
        select wanted.unit, found.seq from (select $1::text as experiment, unnest($2::text[]) as unit) wanted
        cross join lateral (select seq {WantedRow}) found where found.seq is not null
        """;

    /// <summary>Rows of experiment, unit and history, for those of the units that have one.</summary>
    public static NpgsqlBatchCommand Select(IReadOnlyCollection<(string Experiment, string Unit)> units) =>
        Sql.Command(
            SelectHistories,
            units.Select(wanted => wanted.Experiment).ToArray(),
            units.Select(wanted => wanted.Unit).ToArray()
        );

    /// <summary>
    /// The like rows for open windows that close by then, oldest first. The limit never parts windows that close
    /// at the same moment.
    /// </summary>
    public static NpgsqlBatchCommand SelectWindows(Experiment experiment, DateTimeOffset to, int limit) =>
        Sql.Command(
            """
            select experiment, unit, history from (
                select * from longview.units where experiment = $1 and closes_at between $2 and $3 and seq > $4
                order by closes_at fetch first ($5::int) rows with ties) due
            order by closes_at, seq
            """,
            experiment.Design.Id,
            EarliestClosing(experiment),
            to.ToUniversalTime(),
            experiment.CommittedSeq,
            limit
        );

    /// <summary>When the experiment's oldest open window closes. There is no row if none is open.</summary>
    public static NpgsqlBatchCommand NextClosing(Experiment experiment) =>
        Sql.Command(
            "select closes_at from longview.units where experiment = $1 and closes_at >= $2 and seq > $3 order by closes_at limit 1",
            experiment.Design.Id,
            EarliestClosing(experiment),
            experiment.CommittedSeq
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

    /// <summary>A row for each experiment, with an array of those of the ids that have a row there.</summary>
    public static NpgsqlBatchCommand SelectKnown(List<string> experiments, string[] ids) =>
        Sql.Command(SelectKnownIds, experiments, ids);

    /// <summary>Runs such queries, and gives the ids by experiment. One that knows none is left out.</summary>
    public static async Task<Dictionary<string, HashSet<string>>> FindKnownAsync(
        NpgsqlDataSource database,
        List<NpgsqlBatchCommand> queries,
        CancellationToken cancel
    )
    {
        await using var batch = database.CreateBatch();
        queries.ForEach(batch.BatchCommands.Add);
        await using var rows = await batch.ExecuteReaderAsync(cancel);
        var known = new Dictionary<string, HashSet<string>>();
        do
        {
            while (await rows.ReadAsync(cancel))
            {
                if (rows.GetFieldValue<string[]>(1) is { Length: > 0 } found)
                {
                    known[rows.GetString(0)] = [.. found];
                }
            }
        } while (await rows.NextResultAsync(cancel));

        return known;
    }

    /// <summary>Where each of the units that are enrolled was assigned.</summary>
    public static async Task<Dictionary<string, long>> FindSeqsAsync(
        IQuerySession session,
        string experiment,
        string[] units,
        CancellationToken cancel
    )
    {
        await using var select = new NpgsqlCommand(SelectSeqs)
        {
            Parameters =
            {
                new() { Value = experiment },
                new() { Value = units },
            },
        };
        await using var rows = await session.ExecuteReaderAsync(select, cancel);
        var seqs = new Dictionary<string, long>();
        while (await rows.ReadAsync(cancel))
        {
            seqs[rows.GetString(0)] = rows.GetInt64(1);
        }

        return seqs;
    }

    public static NpgsqlBatchCommand DeleteAll(string experiment) =>
        Sql.Command($"delete from longview.units where {RowKey.FindsAll("$1")}", experiment);

    /// <summary>One statement for new rows, and one for those that were read under the same lock.</summary>
    public static IEnumerable<NpgsqlBatchCommand> Write(IEnumerable<UnitChange> changes)
    {
        foreach (var rows in changes.GroupBy(change => change.IsNew))
        {
            var statement = rows.Key ? Insert : Update;
            var units = new UnitColumns([.. rows]);
            yield return Sql.Command(statement, units.Experiments, units.Units, units.ClosesAt, units.Seqs, units.Histories);
        }
    }

    /// <summary>False until the experiment is as old as a window, whatever another node has logged.</summary>
    public static bool MayHaveDueWindows(Experiment experiment, DateTimeOffset now) =>
        experiment.Serving.TakesOutcomes && experiment.Created.At + experiment.Design.TimeToSettle <= now;

    // Windows that were open at the date stay so for good. They all lie before the follow-up's, so no query walks over them.
    private static DateTimeOffset EarliestClosing(Experiment experiment) =>
        experiment.Committed?.At + experiment.Design.TimeToSettle is { } first && first > experiment.ClosedUpTo
            ? first
            : experiment.ClosedUpTo;
}

internal readonly record struct UnitChange(Design Design, UnitHistory History, bool IsNew, Pseudonym? NewPseudonym = null);
