using Longview.Core.Definitions;
using Longview.Server.Storage;
using Longview.Server.Units;
using Npgsql;

namespace Longview.Server.Identity;

/// <summary>Callers' ids in experiments with erasable ids. They are in no log, so nothing can rebuild these tables.</summary>
internal static class UnitIdTable
{
    // Each link is there in both directions.
    public static readonly string Definition = $"""
        create table longview.unit_ids (
            experiment text collate "C" not null,
            id text collate "C" not null,
            token text collate "C" not null,
            salt uuid not null,
            was_forced boolean not null default false,
            key bigint generated always as ({RowKey.Of("experiment", "id")}) stored,
            primary key (key, experiment, id));
        create index unit_ids_forced on longview.unit_ids (experiment) where was_forced;
        create table longview.linked_ids (
            experiment text collate "C" not null, id text collate "C" not null, other text collate "C" not null,
            primary key (experiment, id, other))
        """;

    /// <summary>A writer breaks it if an operator has just named the same new id.</summary>
    public const string Key = "unit_ids_pkey";

    /// <summary>For a query that has <c>wanted.experiment</c> and <c>wanted.id</c>.</summary>
    public static readonly string WantedRow =
        $"from longview.unit_ids where {RowKey.Finds("wanted.experiment", "id", "wanted.id")} limit 1";

    private static readonly string SelectHistories = $"""
        select wanted.experiment, found.token,
            (select history from longview.units where {RowKey.Finds(
            "wanted.experiment",
            "unit",
            "found.token"
        )}), wanted.id, found.salt
        from unnest($1::text[], $2::text[]) as wanted (experiment, id)
        cross join lateral (select token, salt {WantedRow}) found
        """;

    private static readonly string SelectKnownIds = RowKey.SelectKnown("longview.unit_ids", "id");

    /// <summary>Rows as <see cref="UnitTable.Select"/> gives them, with the id and the salt after. The history may be null.</summary>
    public static NpgsqlBatchCommand Select(IReadOnlyCollection<(string Experiment, string Id)> ids) =>
        Sql.Command(
            SelectHistories,
            ids.Select(wanted => wanted.Experiment).ToArray(),
            ids.Select(wanted => wanted.Id).ToArray()
        );

    /// <summary>The like rows, with no history, for every id that has ever been forced.</summary>
    public static NpgsqlBatchCommand SelectForced(string[] experiments) =>
        Sql.Command(
            "select experiment, token, null::bytea, id, salt from longview.unit_ids where experiment = any($1) and was_forced",
            [experiments]
        );

    /// <summary>Each token and its id. It reads through the ids of every experiment.</summary>
    public static NpgsqlBatchCommand SelectAll(string experiment) =>
        Sql.Command("select token, id from longview.unit_ids where experiment = $1", experiment);

    /// <summary>Stores those of the ids that are new, and gives the like row for each.</summary>
    public static NpgsqlBatchCommand Bind(string experiment, List<Pseudonym> ids, bool areForced) =>
        Sql.Command(
            """
            insert into longview.unit_ids as known select $1, *, $5 from unnest($2::text[], $3::text[], $4::uuid[]) order by 2
            on conflict (key, experiment, id) do update set was_forced = known.was_forced or $5
            returning experiment, token, null::bytea, id, salt
            """,
            experiment,
            ids.ConvertAll(each => each.Id),
            ids.ConvertAll(each => each.Token),
            ids.ConvertAll(each => each.Salt),
            areForced
        );

    public static Pseudonym Read(NpgsqlDataReader row) => new(row.GetString(3), row.GetString(1), row.GetGuid(4));

    /// <summary>A statement for the changed units' new pseudonyms, if there are any.</summary>
    public static IEnumerable<NpgsqlBatchCommand> InsertNew(IEnumerable<UnitChange> changes)
    {
        const string Insert =
            "insert into longview.unit_ids select * from unnest($1::text[], $2::text[], $3::text[], $4::uuid[])";
        var ids = new PseudonymColumns(changes);
        return ids.Ids.Count == 0 ? [] : [Sql.Command(Insert, ids.Experiments, ids.Ids, ids.Tokens, ids.Salts)];
    }

    /// <summary>An id that was stored before it was linked, as an excluded one may be, also takes on its unit's salt.</summary>
    public static NpgsqlBatchCommand InsertLinks(string experiment, List<(string Id, string Other, Guid Salt)> links) =>
        Sql.Command(
            $"""
            with salted as (
                update longview.unit_ids set salt = ($4::uuid[])[array_position($2::text[], id)]
                where {RowKey.FindsAny("array[$1::text]", "id", "$2::text[]")}
                    and salt <> ($4::uuid[])[array_position($2::text[], id)])
            insert into longview.linked_ids select $1, * from unnest($2::text[], $3::text[]) on conflict do nothing
            """,
            experiment,
            links.ConvertAll(link => link.Id),
            links.ConvertAll(link => link.Other),
            links.ConvertAll(link => link.Salt)
        );

    public static NpgsqlBatchCommand DeleteLinks(string experiment, List<string> ids) =>
        Sql.Command(
            """
            with gone as (delete from longview.linked_ids where experiment = $1 and id = any($2) returning id, other)
            delete from longview.linked_ids as back using gone where back.experiment = $1 and back.id = gone.other and back.other = gone.id
            """,
            experiment,
            ids
        );

    /// <summary>Rows as <see cref="UnitTable.SelectKnown"/> gives them.</summary>
    public static NpgsqlBatchCommand SelectKnown(List<string> experiments, string[] ids) =>
        Sql.Command(SelectKnownIds, experiments, ids);

    /// <summary>Those of callers' ids that each experiment knows, however it stores them. One that knows none is left out.</summary>
    public static Task<Dictionary<string, HashSet<string>>> FindKnownAsync(
        NpgsqlDataSource database,
        List<Design> designs,
        string[] ids,
        CancellationToken cancel
    )
    {
        var experiments = designs.ToLookup(design => design.IsErasable, design => design.Id);
        return UnitTable.FindKnownAsync(
            database,
            [UnitTable.SelectKnown([.. experiments[false]], ids), SelectKnown([.. experiments[true]], ids)],
            cancel
        );
    }

    /// <summary>One array: the ids that are linked to any of these.</summary>
    public static NpgsqlBatchCommand SelectLinked(string[] experiments, string[] ids) =>
        Sql.Command(
            "select array(select other from longview.linked_ids where experiment = any($1) and id = any($2))",
            experiments,
            ids
        );

    public static NpgsqlBatchCommand Erase(string[] experiments, string[] ids) =>
        Sql.Command(
            $"""
            with unlinked as (delete from longview.linked_ids where experiment = any($1) and id = any($2))
            delete from longview.unit_ids where {RowKey.FindsAny("$1::text[]", "id", "$2::text[]")}
            """,
            experiments,
            ids
        );
}
