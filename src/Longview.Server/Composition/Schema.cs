using JasperFx;
using Longview.Server.Identity;
using Longview.Server.Logs;
using Longview.Server.Outbox;
using Longview.Server.Refusals;
using Longview.Server.Storage;
using Longview.Server.Units;
using Marten;
using Npgsql;

namespace Longview.Server.Composition;

/// <summary>Brings the database up to this release's version, and refuses one that a later release has changed.</summary>
internal static class Schema
{
    public const string Name = "longview";

    /// <summary>
    /// The SQL that leads to each version, from 2 on. Version 1 is Marten's tables and <see cref="FirstTables"/>. Only ever
    /// append. Add a step, even an empty one, whenever nodes of the last release must keep off.
    /// </summary>
    private static readonly string[] Steps =
    [
        "create table longview.schema_version (version int primary key); insert into longview.schema_version values (1)",
        "create sequence longview.confirmations",
        Tallies.Definition,
        WebhookTables.Definition,
        UnitIdTable.Definition,
        PurgeTable.Definition,
        ProtectionKeys.Definition,
        RowKey.Migration,
        HeldTable.Definition,
        WebhookTables.ReceiversWishes,
        UnitTable.NarrowIndexes,
    ];

    private static readonly (string Name, string Definition)[] FirstTables =
    [
        ("units", UnitTable.Definition),
        ("checkpoints", CheckpointTable.Definition),
        ("relay_positions", RelayPositions.Definition),
    ];

    public static int Version => 1 + Steps.Length;

    /// <summary>Nodes that start together take turns.</summary>
    /// <exception cref="CannotStartException">The schema is newer. Nothing has been changed.</exception>
    public static async Task MigrateAsync(NpgsqlDataSource database, IDocumentStore store, CancellationToken cancel)
    {
        await using var connection = await database.OpenConnectionAsync(cancel);
        await using var transaction = await connection.BeginTransactionAsync(cancel);
        await using var turn = new NpgsqlBatch(connection) { Timeout = 120 };
        turn.BatchCommands.Add(Sql.Command("set local idle_in_transaction_session_timeout = 0"));
        turn.BatchCommands.Add(Sql.Lock(LockKind.Schema, Name));
        await turn.ExecuteNonQueryAsync(cancel);

        var stored = await ReadVersionAsync(connection, cancel);
        if (stored > Version)
        {
            throw new CannotStartException(
                $"The database has schema version {stored}, and this release knows only up to {Version}: a newer Longview has "
                    + "upgraded it. Run that release, or restore a backup from before the upgrade."
            );
        }

        await store.Storage.ApplyAllConfiguredChangesToDatabaseAsync(AutoCreate.CreateOrUpdate);
        foreach (var (table, definition) in FirstTables)
        {
            if (!await HasTableAsync(connection, table, cancel))
            {
                await RunScriptAsync(connection, definition, cancel);
            }
        }

        foreach (var step in Steps.Skip(stored - 1))
        {
            await RunScriptAsync(connection, $"{step}; update longview.schema_version set version = version + 1", cancel);
        }

        await transaction.CommitAsync(cancel);
    }

    private static async Task<int> ReadVersionAsync(NpgsqlConnection connection, CancellationToken cancel)
    {
        if (!await HasTableAsync(connection, "schema_version", cancel))
        {
            return 1;
        }

        return (int)(await connection.RunAsync(Sql.Command("select max(version) from longview.schema_version"), cancel))!;
    }

    // Even "create if not exists" would wait for the writers of other nodes.
    private static async Task<bool> HasTableAsync(NpgsqlConnection connection, string table, CancellationToken cancel) =>
        await connection.RunAsync(Sql.Command("select to_regclass($1) is not null", $"{Name}.{table}"), cancel) is true;

    private static async Task RunScriptAsync(NpgsqlConnection connection, string script, CancellationToken cancel)
    {
        await using var command = new NpgsqlCommand(script, connection) { CommandTimeout = 0 };
        await command.ExecuteNonQueryAsync(cancel);
    }
}
