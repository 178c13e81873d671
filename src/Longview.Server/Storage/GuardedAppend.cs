using Npgsql;

namespace Longview.Server.Storage;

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

    private static readonly string ForPlainIds = Statement(
        known: $"""
        unnest($7::text[], $8::text[]) as wanted (experiment, unit)
        cross join lateral (select {UnitTable.WantedRow}) found
        """,
        alsoStored: ""
    );

    private static readonly string ForErasableIds = Statement(
        known: $"""
        unnest($12::text[], $13::text[]) as wanted (experiment, id)
        cross join lateral (select {UnitIdTable.WantedRow}) found
        """,
        alsoStored: """
        , ids as (
            insert into longview.unit_ids
            select * from unnest($12::text[], $13::text[], $14::text[], $15::uuid[]) as added (experiment)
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
        object[] oneToThree = [streams.Keys, streams.VersionsBefore, streams.VersionsAfter];
        object[] fourToSix = [events.Streams, events.Versions, events.Data];
        object[] sevenToEleven = [units.Experiments, units.Units, units.ClosesAt, units.Seqs, units.Histories];
        using var batch = new NpgsqlBatch(connection);
        var ids = new PseudonymColumns(added);
        object[] twelveToFifteen = ids.Ids.Count == 0 ? [] : [ids.Experiments, ids.Ids, ids.Tokens, ids.Salts];
        var statement = ids.Ids.Count == 0 ? ForPlainIds : ForErasableIds;
        batch.BatchCommands.Add(Sql.Command(statement, [.. oneToThree, .. fourToSix, .. sevenToEleven, .. twelveToFifteen]));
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
    private static string Statement(string known, string alsoStored) =>
        $"""
            with moved as (
                update longview.mt_streams set version = ($3::bigint[])[array_position($1::text[], id::text)], timestamp = now()
                where id = any($1::text[])
                    and version = ($2::bigint[])[array_position($1::text[], id::text)]
                    and {ExperimentOfStream} <> all(array(select wanted.experiment from {known}))
                    and pg_try_advisory_xact_lock({(int)LockKind.Writer}, hashtext({ExperimentOfStream}))
                returning id::text as stream, {ExperimentOfStream} as experiment),
            events as (
                insert into longview.mt_events (seq_id, id, stream_id, version, data, type, timestamp, mt_dotnet_type)
                select nextval('longview.mt_events_sequence'), gen_random_uuid(), stream, version, data::jsonb,
                    '{LogChunk.EventName}', now(), '{EventTable.DotNetType}'
                from unnest($4::text[], $5::bigint[], $6::text[]) as appended (stream, version, data)
                where stream = any(array(select stream from moved))),
            units as (
                insert into longview.units
                select * from unnest($7::text[], $8::text[], $9::timestamptz[], $10::bigint[], $11::bytea[]) as added (experiment)
                where experiment = any(array(select experiment from moved))){alsoStored}
            select array(select experiment from moved)
            """;
}
