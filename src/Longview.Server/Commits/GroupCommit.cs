using Longview.Server.Identity;
using Longview.Server.Logs;
using Longview.Server.Storage;
using Longview.Server.Units;
using Npgsql;

namespace Longview.Server.Commits;

/// <summary>
/// Decides the turns of one or more experiments, and makes them durable in one transaction: a round trip to read, and one
/// to write. Nodes take turns by a lock, and catch up on what the others wrote; the stream version is the fence behind it.
/// </summary>
/// <remarks>It blocks its own thread, because on a busy node each await would queue behind all the requests.</remarks>
internal sealed class GroupCommit(LogLoader logs, GuessedCommit guessed, Confirmations confirmations, TimeProvider clock)
{
    private static readonly TimeSpan LongWait = TimeSpan.FromMilliseconds(100);

    /// <summary>An exception leaves every turn in doubt. A fault of one experiment is only noted in its turn.</summary>
    public void Run(CommitLane lane, Commit commit)
    {
        var all = commit.Turns;
        Turn.ForEachSound(all, logs.LoadIfMissing);
        var turns = all.FindAll(turn => !turn.HasFailed);
        if (GuessedCommit.IsWorthTrying(turns))
        {
            turns = guessed.Run(lane.Connect(), open: null, turns);
        }

        if (turns.Count > 0)
        {
            ReadDecideAndWrite(lane.Connect(), turns, waits: commit.MayBeSlow && !turns[0].Writer.LockWait.OnlyLooks);
        }

        lane.RequireConfirmed();
        foreach (var turn in all.Where(turn => !turn.HasFailed && turn.Decided.RanCommands))
        {
            confirmations.Note(turn.Log.Id, turn.Log.Chunks);
        }
    }

    private void WriteAndCommit(NpgsqlConnection connection, List<Turn> all)
    {
        using var batch = new NpgsqlBatch(connection);
        var turns = all.FindAll(turn => turn.HasRecordsToStore);

        // A link that needs no record is still stored, for erasure.
        foreach (var write in all.Where(turn => !turn.HasFailed).Except(turns).SelectMany(turn => turn.Decided.Extras))
        {
            batch.BatchCommands.Add(write);
        }

        if (turns.Count > 0)
        {
            List<UnitChange> changes = [.. turns.SelectMany(turn => turn.Decided.Units)];
            var units = UnitTable.Write(changes).Concat(UnitIdTable.InsertNew(changes));
            foreach (var write in units.Concat(turns.SelectMany(turn => turn.Decided.Extras)))
            {
                batch.BatchCommands.Add(write);
            }

            batch.BatchCommands.Add(EventTable.Append(turns.ConvertAll(turn => turn.Append)));
        }
        else if (all.Exists(turn => !turn.HasFailed && !confirmations.Covers(turn.Log.Id, turn.Log.Chunks)))
        {
            // The answers rest on records that this node has only read, and a commit that writes nothing waits for no standby.
            batch.BatchCommands.Add(Sql.Command(Confirmations.Touch));
        }

        batch.BatchCommands.Add(Sql.Command("commit"));
        batch.ExecuteNonQuery();
    }

    private void ReadDecideAndWrite(NpgsqlConnection connection, List<Turn> turns, bool waits)
    {
        using var transaction = connection.BeginTransaction();
        var now = LockAndRead(connection, turns, waits);
        if (turns.TrueForAll(turn => turn.Read.MissedLock))
        {
            return;
        }

        // While a rival held the lock, the callers whom this node last answered have come back. They join this turn.
        var hasUnreadUnits = false;
        if (turns is [{ HasRival: true } lone])
        {
            hasUnreadUnits = lone.TryTakeMoreCommands();
        }

        if (hasUnreadUnits && turns[0].ExpectsNewUnits)
        {
            // A wrong guess leaves the commands for the next turn.
            guessed.Run(connection, transaction, turns);
            return;
        }

        // The date may have passed during a long wait for the lock.
        if (hasUnreadUnits || clock.GetUtcNow() - now > LongWait)
        {
            now = LockAndRead(connection, turns, waits: false);
        }

        Turn.ForEachSound(turns.FindAll(turn => !turn.Read.MissedLock), turn => turn.Decide(now));
        TurnReader.ReadNewlyForced(connection, turns);
        WriteAndCommit(connection, turns);
    }

    /// <summary>Returns the time up to which closing windows were read, which is the time to decide at.</summary>
    private DateTimeOffset LockAndRead(NpgsqlConnection connection, List<Turn> turns, bool waits)
    {
        var now = clock.GetUtcNow();
        TurnReader.LockAndRead(connection, turns, now, waits);
        Turn.ForEachSound(turns.FindAll(turn => !turn.Read.MissedLock), logs.CatchUp);
        return now;
    }
}
