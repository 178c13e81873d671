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

    private static readonly string Statement = $"""
        with moved as (
            {EventTable.MoveStreams}
                and version = ($6::bigint[])[array_position($1::text[], id::text)]
                and {ExperimentOfStream} <> all(array(select wanted.experiment from {UnitTable.Known(first: 7)}))
                and pg_try_advisory_xact_lock({(int)LockKind.Writer}, hashtext({ExperimentOfStream}))
            returning id::text as stream, {ExperimentOfStream} as experiment),
        events as ({EventTable.InsertEvents} where stream = any(array(select stream from moved))),
        units as ({UnitTable.Insert(first: 7)} where experiment = any(array(select experiment from moved)))
        select array(select experiment from moved)
        """;

    /// <summary>Returns the experiments whose parts are now durable. Of the others, nothing is stored.</summary>
    /// <param name="open">A transaction to commit in the same round trip. Without one, the statement is its own.</param>
    public static string[] Commit(
        NpgsqlConnection connection,
        NpgsqlTransaction? open,
        IReadOnlyList<LogAppend> appends,
        IReadOnlyList<UnitChange> added
    )
    {
        using var batch = new NpgsqlBatch(connection);
        var known = appends.Select(append => append.ChunksBefore).ToArray();
        batch.BatchCommands.Add(Sql.Command(Statement, [.. EventTable.Columns(appends), known, .. UnitTable.Columns(added)]));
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
}
