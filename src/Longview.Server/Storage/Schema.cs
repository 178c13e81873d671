using JasperFx;
using Marten;
using Npgsql;

namespace Longview.Server.Storage;

/// <summary>Makes the tables that are missing.</summary>
internal static class Schema
{
    public const string Name = "longview";

    /// <summary>Nodes that start together take turns.</summary>
    public static async Task MigrateAsync(NpgsqlDataSource database, IDocumentStore store, CancellationToken cancel)
    {
        await using var connection = await database.OpenConnectionAsync(cancel);
        await using var transaction = await connection.BeginTransactionAsync(cancel);
        await using var turn = new NpgsqlBatch(connection) { Timeout = 120 };
        turn.BatchCommands.Add(Sql.Command("set local idle_in_transaction_session_timeout = 0"));
        turn.BatchCommands.Add(Sql.Lock(LockKind.Schema, Name));
        await turn.ExecuteNonQueryAsync(cancel);

        await store.Storage.ApplyAllConfiguredChangesToDatabaseAsync(AutoCreate.CreateOrUpdate);
        foreach (
            var (table, definition) in new[]
            {
                ("units", UnitTable.Definition),
                ("checkpoints", CheckpointTable.Definition),
                ("relay_positions", RelayPositions.Definition),
            }
        )
        {
            // Asked first, because even "if not exists" would wait for the writers of other nodes.
            if (await connection.RunAsync(Sql.Command("select to_regclass($1) is null", $"{Name}.{table}"), cancel) is true)
            {
                await using var create = new NpgsqlCommand(definition, connection);
                await create.ExecuteNonQueryAsync(cancel);
            }
        }

        await transaction.CommitAsync(cancel);
    }
}
