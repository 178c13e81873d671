using JasperFx;
using Longview.Core.Experiments;
using Longview.Core.Log;
using Longview.Server.Logs;
using Longview.Server.Storage;
using Marten;
using Npgsql;

namespace Longview.Server.Commits;

/// <summary>Brings a turn's state up to the end of its log. It blocks, as the whole commit does.</summary>
internal sealed class LogLoader(
    IDocumentStore store,
    NpgsqlDataSource database,
    CreatedRecords created,
    Confirmations confirmations
)
{
    /// <summary>A writer has no state before its first turn, or after one that failed.</summary>
    public void LoadIfMissing(Turn turn)
    {
        if (!turn.HasLog)
        {
            turn.Log = LoadAsync(turn.Writer.Design.Id).GetAwaiter().GetResult();
        }
    }

    /// <summary>Folds what other nodes have logged. The turn must hold the lock.</summary>
    public void CatchUp(Turn turn)
    {
        var (log, read) = (turn.Log, turn.Read);
        if (read.StoredChunks < log.Chunks)
        {
            throw new ConcurrencyException(
                $"The log of {log.Id} is shorter than it was: the database has been restored or has failed over."
            );
        }

        if (log.Chunks < read.StoredChunks)
        {
            turn.HasRival = true;
            CatchUpAsync(log, read, (before, record) => turn.Writer.TellTaps(before.Seq + 1, record)).GetAwaiter().GetResult();
        }
    }

    // Nearly always the tail is all that there is, and no query is made.
    private async Task CatchUpAsync(FoldedLog log, TurnRead read, Action<Experiment, LogRecord> observe)
    {
        await using var session = store.QuerySession();

        // A purge leaves a gap in it.
        if (read.Tail.Length == Math.Min(EventTable.TailChunks, read.StoredChunks - log.Chunks))
        {
            await log.FoldAsync(session, read.Tail, default, observe);
        }

        await log.CatchUpAsync(session, read.StoredChunks, default, observe);
    }

    public async Task<FoldedLog> LoadAsync(string id)
    {
        await using var session = store.QuerySession();
        var log = await created.GetAsync(session, id, default);
        var checkpoint = await CheckpointTable.LatestAsync(session, id, long.MaxValue, default);
        if (checkpoint is not null && !log.TrySkipTo(checkpoint))
        {
            // An earlier release stored it. Replacing it spares the next load from folding the whole log.
            await log.CatchUpAsync(session, checkpoint.Chunks, default);
            await using var connection = await database.OpenConnectionAsync();
            await connection.RunAsync(CheckpointTable.Replace(log), default);
        }

        await log.CatchUpAsync(session, await session.CountChunksAsync(id, default), default);
        await confirmations.RequireAsync(id, log.Chunks, default);
        return log;
    }
}
