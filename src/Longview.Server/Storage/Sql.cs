using Marten;
using Npgsql;

namespace Longview.Server.Storage;

/// <summary>The first key of each advisory lock, so that kinds of lock never meet.</summary>
internal enum LockKind
{
    Schema = 0x4C560001,
    Writer,
    Saga,
    Relay,

    /// <summary>Not for exclusion: every connection holds it, shared, to show which node it belongs to.</summary>
    Member,

    /// <summary>Marks the connection that is a node's pulse.</summary>
    Pulse,
    Projection,
    Webhooks,
    Erasure,
    Layer,
}

/// <summary>Plain SQL, for what Marten does not cover.</summary>
internal static class Sql
{
    public static NpgsqlBatchCommand Command(string sql, params ReadOnlySpan<object> values)
    {
        var command = new NpgsqlBatchCommand(sql);
        foreach (var value in values)
        {
            command.Parameters.Add(new() { Value = value });
        }

        return command;
    }

    /// <summary>Held until the transaction ends.</summary>
    public static NpgsqlBatchCommand Lock(LockKind kind, string name) =>
        Command("select pg_advisory_xact_lock($1, hashtext($2))", (int)kind, name);

    /// <summary>A row with true, or else the error <see cref="PostgresErrorCodes.LockNotAvailable"/>.</summary>
    public static NpgsqlBatchCommand LockWithin(int milliseconds, LockKind kind, string name) =>
        Command(
            "select true, set_config('lock_timeout', $3::int::text, true), pg_advisory_xact_lock($1, hashtext($2)), set_config('lock_timeout', '0', true)",
            (int)kind,
            name,
            milliseconds
        );

    /// <summary>A row for each name, in order, that says whether its lock was free and is now held.</summary>
    public static NpgsqlBatchCommand TryLock(LockKind kind, string[] names) =>
        Command("select pg_try_advisory_xact_lock($1, hashtext(name)) from unnest($2::text[]) as name", (int)kind, names);

    /// <summary>A session whose changes are saved into the transaction, which stays the caller's to commit.</summary>
    public static IDocumentSession SessionIn(this IDocumentStore store, NpgsqlTransaction transaction) =>
        store.LightweightSession(Marten.Services.SessionOptions.ForTransaction(transaction));

    public static async Task<object?> RunAsync(
        this NpgsqlDataSource database,
        NpgsqlBatchCommand command,
        CancellationToken cancel
    )
    {
        await using var connection = await database.OpenConnectionAsync(cancel);
        return await connection.RunAsync(command, cancel);
    }

    public static async Task<List<T>> ReadAsync<T>(
        this NpgsqlDataSource database,
        NpgsqlBatchCommand query,
        Func<NpgsqlDataReader, T> read,
        CancellationToken cancel
    )
    {
        await using var batch = database.CreateBatch();
        batch.BatchCommands.Add(query);
        await using var rows = await batch.ExecuteReaderAsync(cancel);
        var found = new List<T>();
        while (await rows.ReadAsync(cancel))
        {
            found.Add(read(rows));
        }

        // The rows come before the commit, whose failure only this would show.
        await rows.NextResultAsync(cancel);
        return found;
    }

    /// <summary>The first value of the first row, if any.</summary>
    public static async Task<object?> RunAsync(
        this NpgsqlConnection connection,
        NpgsqlBatchCommand command,
        CancellationToken cancel
    )
    {
        await using var batch = new NpgsqlBatch(connection) { BatchCommands = { command } };
        return await batch.ExecuteScalarAsync(cancel);
    }
}
