using JasperFx;
using Longview.Server.Storage;
using Marten;
using Npgsql;

namespace Longview.Server.Writing;

/// <summary>
/// Decides the turns of one or more experiments, and makes them durable in one transaction of two round trips. Nodes take
/// turns by a lock, and catch up on what the others wrote; the stream version is the fence behind that lock.
/// </summary>
/// <remarks>It blocks its own thread, because on a busy node each await would queue behind all the requests.</remarks>
internal sealed class GroupCommit(
    IDocumentStore store,
    [FromKeyedServices(StorageSetup.Blocking)] NpgsqlDataSource database,
    CreatedRecords created,
    TimeProvider clock
)
{
    private static readonly TimeSpan LongWait = TimeSpan.FromMilliseconds(100);

    /// <summary>An exception leaves every turn in doubt. A fault of one experiment is only noted in its turn.</summary>
    public void Run(List<Turn> all)
    {
        Each(all, turn => turn.LoadIfNeeded(id => LoadAsync(id).GetAwaiter().GetResult()));
        var turns = all.FindAll(turn => turn.Failure is null);
        using var connection = database.OpenConnection();
        using var transaction = connection.BeginTransaction();
        var now = clock.GetUtcNow();
        LockAndRead(connection, turns, now);

        // The date may have passed during a long wait.
        if (clock.GetUtcNow() is var later && later - now > LongWait)
        {
            LockAndRead(connection, turns, now = later);
        }

        Each(turns.FindAll(turn => turn.HasLock), turn =>
        {
            CatchUp(turn);
            turn.Decide(now);
        });
        WriteAndCommit(transaction, turns.FindAll(turn => turn is { Failure: null, Chunks.Count: > 0 }));
    }

    private static void Each(List<Turn> turns, Action<Turn> work)
    {
        foreach (var turn in turns.Where(turn => turn.Failure is null))
        {
            try
            {
                work(turn);
            }
            catch (Exception fault) when (!fault.IsOutage())
            {
                turn.Failure = fault;
            }
        }
    }

    // Only a lone experiment waits for its lock. So no two commits can deadlock, and one that is held up holds up no other.
    private static void LockAndRead(NpgsqlConnection connection, List<Turn> turns, DateTimeOffset now)
    {
        var byId = turns.ToDictionary(turn => turn.Log.Id);
        var windowed = turns.FindAll(turn => turn.Log.Experiment is { Design.OutcomeWindow: not null, HasEnded: false });
        using var batch = new NpgsqlBatch(connection);
        batch.BatchCommands.Add(
            turns is [var lone]
                ? Sql.Lock(LockKind.Writer, lone.Log.Id)
                : Sql.TryLock(LockKind.Writer, [.. turns.Select(turn => turn.Log.Id)])
        );
        batch.BatchCommands.Add(EventTable.SelectTails(turns.ConvertAll(turn => turn.Log)));
        batch.BatchCommands.Add(
            UnitTable.Select([
                .. turns.SelectMany(turn =>
                    turn.Commands.SelectMany(command => command.Units).Distinct().Select(unit => (turn.Log.Id, unit))
                ),
            ])
        );
        windowed.ForEach(turn =>
            batch.BatchCommands.Add(UnitTable.SelectWindows(turn.Log.Id, turn.Log.Experiment.LastAt, now, Turn.MostWindows))
        );

        using var rows = batch.ExecuteReader();
        turns.ForEach(turn => turn.HasLock = rows.Read() && (turns.Count == 1 || rows.GetBoolean(0)));
        rows.NextResult();
        foreach (var turn in turns.Where(_ => rows.Read()))
        {
            (turn.StoredChunks, turn.Tail) = EventTable.ReadTail(rows);
            turn.Found.Clear();
            turn.Closing.Clear();
        }

        for (var isWindows = false; rows.NextResult(); isWindows = true)
        {
            while (rows.Read())
            {
                var turn = byId[rows.GetString(0)];
                (isWindows ? turn.Closing : turn.Found).Add(UnitTable.Read(rows, turn.Writer.Design));
            }
        }
    }

    private void CatchUp(Turn turn)
    {
        if (turn.StoredChunks < turn.Log.Chunks)
        {
            throw new ConcurrencyException(
                $"The log of {turn.Log.Id} is shorter than it was: the database has been restored or has failed over."
            );
        }

        Array.ForEach(turn.Tail, chunk => turn.Log.Fold(chunk));
        if (turn.Log.Chunks < turn.StoredChunks)
        {
            using var session = store.QuerySession();
            turn.Log.CatchUpAsync(session, turn.StoredChunks, default).GetAwaiter().GetResult();
        }
    }

    private static void WriteAndCommit(NpgsqlTransaction transaction, List<Turn> turns)
    {
        using var batch = new NpgsqlBatch(transaction.Connection);
        NpgsqlBatchCommand[] writes =
            turns.Count == 0
                ? []
                :
                [
                    .. UnitTable.Write(turns.SelectMany(turn => turn.UnitChanges)),
                    .. turns.SelectMany(turn => turn.AlsoWrite),
                    EventTable.Append(turns.ConvertAll(turn => (turn.Log, turn.Chunks))),
                ];
        Array.ForEach([.. writes, Sql.Command("commit")], batch.BatchCommands.Add);
        batch.ExecuteNonQuery();
    }

    private async Task<FoldedLog> LoadAsync(string id)
    {
        await using var session = store.QuerySession();
        var log = await created.GetAsync(session, id, default);
        log.TrySkipTo(await CheckpointTable.LatestAsync(session, id, long.MaxValue, default));
        await log.CatchUpAsync(session, await session.CountChunksAsync(id, default), default);
        return log;
    }
}
