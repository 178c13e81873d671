using System.Data;
using Npgsql;

namespace Longview.Server.Storage;

/// <summary>The right to do a job that one node does at a time. It is a lock that lasts as long as its connection does.</summary>
internal sealed class Lead(NpgsqlConnection connection, LockKind job) : IAsyncDisposable
{
    /// <summary>Null if another node has it.</summary>
    public static async Task<Lead?> TryTakeAsync(NpgsqlDataSource database, LockKind job, CancellationToken cancel)
    {
        var connection = await database.OpenConnectionAsync(cancel);
        Lead? lead = null;
        try
        {
            var isTaken = await connection.RunAsync(Sql.Command("select pg_try_advisory_lock($1, 0)", (int)job), cancel) is true;
            lead = isTaken ? new(connection, job) : null;
            return lead;
        }
        finally
        {
            if (lead is null)
            {
                await connection.DisposeAsync();
            }
        }
    }

    /// <summary>Runs on the lock's own connection, so it throws if the lock has gone.</summary>
    public Task<object?> RunAsync(NpgsqlBatchCommand command, CancellationToken cancel) => connection.RunAsync(command, cancel);

    public async ValueTask DisposeAsync()
    {
        await using (connection)
        {
            if (connection.FullState == ConnectionState.Open)
            {
                await connection.RunAsync(Sql.Command("select pg_advisory_unlock($1, 0)", (int)job), CancellationToken.None);
            }
        }
    }
}
