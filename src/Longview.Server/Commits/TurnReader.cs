using Longview.Server.Storage;
using Npgsql;

namespace Longview.Server.Commits;

/// <summary>A commit's first round trip: the locks, what rivals have logged, the commands' units and the due windows.</summary>
internal static class TurnReader
{
    // Only a lone experiment waits for its lock. So no two commits can deadlock, and one that is held up holds up no other.
    public static void LockAndRead(NpgsqlConnection connection, List<Turn> turns, DateTimeOffset now)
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
}
