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

    /// <summary>For the turns in which an experiment with erasable ids has got its first forced unit.</summary>
    public static void ReadNewlyForced(NpgsqlConnection connection, List<Turn> turns)
    {
        if (ForcedQuery(turns.FindAll(turn => !turn.HasFailed && turn.Read.Forced is null)) is { } query)
        {
            Run(connection, [query]);
        }
    }

    // Each statement costs about as much as several units do, so none is sent that cannot find anything.
    private static void Read(NpgsqlConnection connection, List<Turn> turns, DateTimeOffset now, bool waits)
    {
        turns.ForEach(turn => turn.Read = new());
        var byId = turns.ToDictionary(turn => turn.Log.Id);
        var units = turns.SelectMany(UnitsOf).ToLookup(unit => byId[unit.Experiment].Log.Experiment.Design.IsErasable);
        List<Query> queries =
        [
            new(Locks(turns, waits), rows => ForEachRow(rows, turns, read => read.MissedLock = !rows.GetBoolean(0))),
            new(EventTable.SelectTails(turns.ConvertAll(turn => turn.Log)), rows =>
                ForEachRow(rows, turns, read => (read.StoredChunks, read.Tail) = EventTable.ReadTail(rows))
            ),
        ];
        if (units.Contains(false))
        {
            queries.Add(new(UnitTable.Select([.. units[false]]), rows => ReadUnits(rows, byId, read => read.Found)));
        }

        if (units.Contains(true))
        {
            queries.Add(new(UnitIdTable.Select([.. units[true]]), rows => ReadPseudonyms(rows, byId, read => read.Pseudonyms)));
        }

        if (ForcedQuery(turns) is { } forced)
        {
            queries.Add(forced);
        }

        foreach (
            var experiment in turns
                .Select(turn => turn.Log.Experiment)
                .Where(experiment => UnitTable.MayHaveDueWindows(experiment, now))
        )
        {
            queries.Add(
                new(UnitTable.SelectWindows(experiment, now, TurnRead.MostWindows), rows =>
                    ReadUnits(rows, byId, read => read.Closing)
                )
            );
        }

        if (turns[0].Writer.Recent.IsSlow)
        {
            // Deciding may take longer than a transaction is allowed to idle. Should the node freeze, its pulse stops.
            queries.Add(new(Sql.Command("select set_config('idle_in_transaction_session_timeout', '0', true)"), _ => { }));
        }

        Run(connection, queries);
    }

    private static Query? ForcedQuery(List<Turn> turns)
    {
        var withForced = turns.FindAll(turn => turn.Log.Experiment.Design is { IsErasable: true, Forced.Count: > 0 });
        if (withForced.Count == 0)
        {
            return null;
        }

        withForced.ForEach(turn => turn.Read.Forced = []);
        var byId = withForced.ToDictionary(turn => turn.Log.Id);
        return new(UnitIdTable.SelectForced([.. byId.Keys]), rows => ReadPseudonyms(rows, byId, read => read.Forced!));
    }

    private static void Run(NpgsqlConnection connection, List<Query> queries)
    {
        using var batch = new NpgsqlBatch(connection);
        queries.ForEach(query => batch.BatchCommands.Add(query.Command));
        using var rows = batch.ExecuteReader();
        foreach (var query in queries)
        {
            query.ReadRows(rows);
            rows.NextResult();
        }
    }

    private static void ForEachRow(NpgsqlDataReader rows, List<Turn> turns, Action<TurnRead> read)
    {
        foreach (var turn in turns)
        {
            rows.Read();
            read(turn.Read);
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
            Run(
                connection,
                [
                    new(UnitTable.Select(wanted), rows =>
                        ReadUnits(rows, turns.ToDictionary(turn => turn.Log.Id), read => read.Found)
                    ),
                ]
            );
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

    private static void ReadPseudonyms(
        NpgsqlDataReader rows,
        Dictionary<string, Turn> byId,
        Func<TurnRead, List<Pseudonym>> listOf
    )
    {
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

    private sealed record Query(NpgsqlBatchCommand Command, Action<NpgsqlDataReader> ReadRows);
}
