using Longview.Core.Experiments;
using Longview.Server.Identity;
using Longview.Server.Logs;
using Longview.Server.Storage;
using Longview.Server.Units;
using Npgsql;

namespace Longview.Server.Commits;

/// <summary>A commit's first round trip: the locks, what rivals have logged, the commands' units and the due windows.</summary>
internal static class TurnReader
{
    /// <summary>Gives each turn a new <see cref="Turn.Read"/>.</summary>
    /// <param name="waits">Whether a lone turn waits a little for its lock. If that is in vain, the transaction is aborted.</param>
    public static void LockAndRead(NpgsqlConnection connection, List<Turn> turns, DateTimeOffset now, bool waits)
    {
        try
        {
            Read(connection, turns, now, waits);
            ReadLinkedUnits(connection, turns);
        }
        catch (PostgresException timeOut) when (waits && timeOut.SqlState == PostgresErrorCodes.LockNotAvailable)
        {
            turns[0].Read = new() { MissedLock = true };
        }
    }

    private static void Read(NpgsqlConnection connection, List<Turn> turns, DateTimeOffset now, bool waits)
    {
        var windowed = turns.FindAll(turn =>
            turn.Log.Experiment is { Design.OutcomeWindow: not null, Serving.TakesOutcomes: true }
        );
        var erasable = turns.FindAll(turn => turn.Log.Experiment.Design.IsErasable);
        using var batch = new NpgsqlBatch(connection);
        batch.BatchCommands.Add(Locks(turns, waits));
        batch.BatchCommands.Add(EventTable.SelectTails(turns.ConvertAll(turn => turn.Log)));
        batch.BatchCommands.Add(UnitTable.Select([.. turns.Except(erasable).SelectMany(UnitsOf)]));
        if (erasable.Count > 0)
        {
            batch.BatchCommands.Add(UnitIdTable.Select([.. erasable.SelectMany(UnitsOf)]));
            batch.BatchCommands.Add(UnitIdTable.SelectForced([.. erasable.Select(turn => turn.Log.Id)]));
        }

        foreach (var turn in windowed)
        {
            batch.BatchCommands.Add(UnitTable.SelectWindows(turn.Log.Experiment, now, TurnRead.MostWindows));
        }

        if (turns[0].Writer.Recent.IsSlow)
        {
            // Deciding may take longer than a transaction is allowed to idle. Should the node freeze, its pulse stops.
            batch.BatchCommands.Add(Sql.Command("set local idle_in_transaction_session_timeout = 0"));
        }

        using var rows = batch.ExecuteReader();
        foreach (var turn in turns)
        {
            rows.Read();
            turn.Read = new() { MissedLock = !rows.GetBoolean(0) };
        }

        rows.NextResult();
        foreach (var turn in turns)
        {
            rows.Read();
            (turn.Read.StoredChunks, turn.Read.Tail) = EventTable.ReadTail(rows);
        }

        var byId = turns.ToDictionary(turn => turn.Log.Id);
        rows.NextResult();
        ReadUnits(rows, byId, read => read.Found);
        if (erasable.Count > 0)
        {
            erasable.ForEach(turn => turn.Read.Forced = []);
            ReadPseudonyms(rows, byId, read => read.Pseudonyms);
            ReadPseudonyms(rows, byId, read => read.Forced!);
        }

        for (var i = 0; i < windowed.Count; i++)
        {
            rows.NextResult();
            ReadUnits(rows, byId, read => read.Closing);
        }
    }

    // Only commits that meet a linked id, or a person with several units, pay for further round trips.
    private static void ReadLinkedUnits(NpgsqlConnection connection, List<Turn> turns)
    {
        var asked = new HashSet<(string, string)>();
        for (var step = 0; step <= UnitHistory.LongestChain; step++)
        {
            var wanted = turns.SelectMany(OthersNamed).Except(asked).ToList();
            if (wanted.Count == 0)
            {
                return;
            }

            asked.UnionWith(wanted);
            ReadMore(connection, turns, wanted);
        }
    }

    private static IEnumerable<(string Experiment, string Unit)> OthersNamed(Turn turn)
    {
        foreach (var unit in turn.Read.Found)
        {
            if (unit.LinkedTo is { } linked)
            {
                yield return (turn.Log.Id, linked);
            }
            else if (unit.KeptApartFrom is { } other && !turn.OnlyAssigns)
            {
                yield return (turn.Log.Id, other);
            }
        }
    }

    private static void ReadMore(NpgsqlConnection connection, List<Turn> turns, List<(string, string)> wanted)
    {
        using var batch = new NpgsqlBatch(connection) { BatchCommands = { UnitTable.Select(wanted) } };
        using var rows = batch.ExecuteReader();
        ReadUnits(rows, turns.ToDictionary(turn => turn.Log.Id), read => read.Found);
    }

    private static NpgsqlBatchCommand Locks(List<Turn> turns, bool waits) =>
        waits
            ? Sql.LockWithin(LockWait.MostMillisecondsAtOnce, LockKind.Writer, turns[0].Log.Id)
            : Sql.TryLock(LockKind.Writer, [.. turns.Select(turn => turn.Log.Id)]);

    private static IEnumerable<(string Experiment, string Unit)> UnitsOf(Turn turn) =>
        turn.Commands.SelectMany(command => command.Units).Distinct().Select(unit => (turn.Log.Id, unit));

    private static void ReadUnits(NpgsqlDataReader rows, Dictionary<string, Turn> byId, Func<TurnRead, List<UnitHistory>> listOf)
    {
        while (rows.Read())
        {
            var turn = byId[rows.GetString(0)];
            listOf(turn.Read).Add(UnitTable.Read(rows, turn.Log.Experiment.Design));
        }
    }

    /// <summary>From the next result.</summary>
    private static void ReadPseudonyms(
        NpgsqlDataReader rows,
        Dictionary<string, Turn> byId,
        Func<TurnRead, List<Pseudonym>> listOf
    )
    {
        rows.NextResult();
        while (rows.Read())
        {
            var turn = byId[rows.GetString(0)];
            listOf(turn.Read).Add(UnitIdTable.Read(rows));
            if (!rows.IsDBNull(2))
            {
                turn.Read.Found.Add(UnitTable.Read(rows, turn.Log.Experiment.Design));
            }
        }
    }
}
