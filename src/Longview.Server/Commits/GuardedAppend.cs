using Longview.Server.Identity;
using Longview.Server.Logs;
using Longview.Server.Storage;
using Longview.Server.Units;
using Npgsql;

namespace Longview.Server.Commits;

/// <summary>
/// A whole commit in one statement, for decisions that were made with nothing read. It stores an experiment's part only
/// if the read would have found nothing: the log is where the writer left it, no unit is known, and the lock is free.
/// </summary>
/// <remarks>
/// No unit changes without its stream's version, and an update looks again at a row that a rival has just changed. So the
/// check of the version also covers what the statement's snapshot is too old to see.
/// </remarks>
internal static class GuardedAppend
{
    private static readonly string ExperimentOfStream = $"substr(id, {StreamKey.Prefix.Length + 1})";

    private static readonly NamedStatement ForPlainIds = Statement(
        known: $"""
        unnest(@experiments::text[], @units::text[]) as wanted (experiment, unit)
        cross join lateral (select {UnitTable.WantedRow}) found
        """,
        alsoStored: ""
    );

    private static readonly NamedStatement ForErasableIds = Statement(
        known: $"""
        unnest(@idExperiments::text[], @ids::text[]) as wanted (experiment, id)
        cross join lateral (select {UnitIdTable.WantedRow}) found
        """,
        alsoStored: """
        , ids as (
            insert into longview.unit_ids
            select * from unnest(@idExperiments::text[], @ids::text[], @tokens::text[], @salts::uuid[]) as added (experiment)
            where experiment = any(array(select experiment from moved)))
        """
    );

    /// <summary>Returns the experiments whose parts are now durable. Of the others, nothing is stored.</summary>
    /// <param name="added">All with plain ids, or all with erasable ones.</param>
    /// <param name="open">A transaction to commit in the same round trip. Without one, the statement is its own.</param>
    public static string[] Commit(
        NpgsqlConnection connection,
        NpgsqlTransaction? open,
        IReadOnlyList<LogAppend> appends,
        IReadOnlyList<UnitChange> added
    )
    {
        var (streams, events, units) = (new StreamColumns(appends), new EventColumns(appends), new UnitColumns(added));
        var ids = new PseudonymColumns(added);
        var values = new Dictionary<string, object>
        {
            ["streams"] = streams.Keys,
            ["versionsBefore"] = streams.VersionsBefore,
            ["versionsAfter"] = streams.VersionsAfter,
            ["eventStreams"] = events.Streams,
            ["eventVersions"] = events.Versions,
            ["eventData"] = events.Data,
            ["experiments"] = units.Experiments,
            ["units"] = units.Units,
            ["closesAt"] = units.ClosesAt,
            ["seqs"] = units.Seqs,
            ["histories"] = units.Histories,
            ["idExperiments"] = ids.Experiments,
            ["ids"] = ids.Ids,
            ["tokens"] = ids.Tokens,
            ["salts"] = ids.Salts,
        };
        using var batch = new NpgsqlBatch(connection);
        batch.BatchCommands.Add((ids.Ids.Count == 0 ? ForPlainIds : ForErasableIds).With(values));

        if (open is not null)
        {
            batch.BatchCommands.Add(Sql.Command("commit"));
        }

        using var rows = batch.ExecuteReader();
        rows.Read();
        var stored = rows.GetFieldValue<string[]>(0);

        // The row comes before the commit, whose failure only this would show: disposing of a reader swallows some errors.
        rows.NextResult();
        return stored;
    }

    /// <param name="known">Rows for those of the units that are stored already, each with its <c>wanted.experiment</c>.</param>
    private static NamedStatement Statement(string known, string alsoStored) =>
        new(
            $"""
            with moved as (
                update longview.mt_streams set version = (@versionsAfter::bigint[])[array_position(@streams::text[], id::text)], timestamp = now()
                where id = any(@streams::text[])
                    and version = (@versionsBefore::bigint[])[array_position(@streams::text[], id::text)]
                    and {ExperimentOfStream} <> all(array(select wanted.experiment from {known}))
                    and pg_try_advisory_xact_lock({(int)LockKind.Writer}, hashtext({ExperimentOfStream}))
                returning id::text as stream, {ExperimentOfStream} as experiment),
            events as (
                insert into longview.mt_events (seq_id, id, stream_id, version, data, type, timestamp, mt_dotnet_type)
                select nextval('longview.mt_events_sequence'), gen_random_uuid(), stream, version, data::jsonb,
                    '{LogChunk.EventName}', now(), '{EventTable.DotNetType}'
                from unnest(@eventStreams::text[], @eventVersions::bigint[], @eventData::text[]) as appended (stream, version, data)
                where stream = any(array(select stream from moved))),
            units as (
                insert into longview.units
                select * from unnest(@experiments::text[], @units::text[], @closesAt::timestamptz[], @seqs::bigint[], @histories::bytea[]) as added (experiment)
                where experiment = any(array(select experiment from moved))){alsoStored}
            select array(select experiment from moved)
            """
        );
}
