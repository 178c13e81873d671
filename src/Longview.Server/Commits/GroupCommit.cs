using JasperFx;
using Longview.Server.Measuring;
using Longview.Server.Refusals;
using Longview.Server.Storage;
using Marten;
using Npgsql;

namespace Longview.Server.Commits;

/// <summary>
/// Decides the turns of one or more experiments, and makes them durable in one transaction: a round trip to read and one
/// to write, or the second alone where the read can be guessed. Nodes take turns by a lock, and catch up on what the others
/// wrote; the stream version is the fence behind that lock.
/// </summary>
/// <remarks>It blocks its own thread, because on a busy node each await would queue behind all the requests.</remarks>
internal sealed class GroupCommit(IDocumentStore store, CreatedRecords created, TimeProvider clock, Telemetry telemetry)
{
    private static readonly TimeSpan LongWait = TimeSpan.FromMilliseconds(100);

    /// <summary>An exception leaves every turn in doubt. A fault of one experiment is only noted in its turn.</summary>
    public void Run(CommitLane lane, List<Turn> all)
    {
        Each(all, turn => turn.LoadIfNeeded(id => LoadAsync(id).GetAwaiter().GetResult()));
        var turns = all.FindAll(turn => turn.Failure is null);
        if (turns.Count > 0 && turns.TrueForAll(turn => turn.ExpectsNewUnits && !turn.Writer.Recent.HadRival))
        {
            turns = Guess(lane.Connect(), null, turns);
        }

        if (turns.Count > 0)
        {
            ReadAndDecide(lane.Connect(), turns);
        }
    }

    /// <summary>Decides as if every unit were new and no rival had written. Returns the turns where that failed.</summary>
    /// <param name="open">A transaction to commit, if one has begun.</param>
    private List<Turn> Guess(NpgsqlConnection connection, NpgsqlTransaction? open, List<Turn> turns)
    {
        var now = clock.GetUtcNow();
        Each(turns, turn => turn.Guess(now));

        // Only an append is checked, so a turn that has none, or has more to store, goes the long way.
        var plain = turns.FindAll(turn => turn is { Failure: null, Chunks.Count: > 0, AlsoWrite.Count: 0 });
        var stored =
            plain.Count == 0
                ? []
                : GuardedAppend.Commit(connection, open, Appends(plain), [.. plain.SelectMany(turn => turn.UnitChanges)]);
        var wrong = turns.FindAll(turn => turn.Failure is null && !stored.Contains(turn.Log.Id));
        wrong.ForEach(turn => turn.TakeBackGuess());
        telemetry.CountGuesses(stored.Length, wrong.Count);
        return wrong;
    }

    private void ReadAndDecide(NpgsqlConnection connection, List<Turn> turns)
    {
        using var transaction = connection.BeginTransaction();
        var now = clock.GetUtcNow();
        LockAndRead(connection, turns, now);

        // While a rival held the lock, the callers whom this node last answered have come back.
        var hasGrown = turns is [{ HasRival: true } lone] && lone.TryTakeMore();
        if (hasGrown && turns[0].ExpectsNewUnits)
        {
            Guess(connection, transaction, turns);
            return;
        }

        // The date may have passed during a long wait.
        if (clock.GetUtcNow() is var later && (hasGrown || later - now > LongWait))
        {
            LockAndRead(connection, turns, now = later);
        }

        Each(turns.FindAll(turn => turn.HasLock), turn => turn.Decide(now));
        WriteAndCommit(transaction, turns.FindAll(turn => turn is { Failure: null, Chunks.Count: > 0 }));
    }

    private static List<LogAppend> Appends(List<Turn> turns) => turns.ConvertAll(turn => new LogAppend(turn.Log, turn.Chunks));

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

    private void LockAndRead(NpgsqlConnection connection, List<Turn> turns, DateTimeOffset now)
    {
        TurnReader.LockAndRead(connection, turns, now);
        Each(turns.FindAll(turn => turn.HasLock), CatchUp);
    }

    private void CatchUp(Turn turn)
    {
        if (turn.StoredChunks < turn.Log.Chunks)
        {
            throw new ConcurrencyException(
                $"The log of {turn.Log.Id} is shorter than it was: the database has been restored or has failed over."
            );
        }

        turn.HasRival |= turn.Tail.Length > 0;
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
                    EventTable.Append(Appends(turns)),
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
