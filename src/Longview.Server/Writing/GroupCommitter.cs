using JasperFx;
using Longview.Core.Experiments;
using Longview.Core.Log;
using Longview.Server.Deadlines;
using Longview.Server.Storage;
using Marten;
using Npgsql;

namespace Longview.Server.Writing;

/// <summary>
/// Decides a group of commands and makes it durable in one transaction. Nodes take turns by a lock, and catch up on
/// what the others wrote; the stream version is the fence behind that lock.
/// </summary>
internal sealed class GroupCommitter(string id, IDocumentStore store, NpgsqlDataSource database, CreatedRecords created, TimeProvider clock)
{
    private const int WindowsPerCommit = 5_000;

    private FoldedLog? _log;

    /// <summary>Returns the experiment as committed. After a failure the state is dropped, and loaded again next time.</summary>
    public async Task<Experiment> CommitAsync(IReadOnlyList<WriterCommand> commands)
    {
        // While a commit is in doubt, the state must not be found here.
        (var log, _log) = (_log, null);
        log ??= await LoadAsync();
        string[] units = [.. commands.SelectMany(command => command.Units).Distinct()];
        while (!await TryCommitAsync(log, commands, units))
        {
            // Only overdue windows were closed; the commands come when none is left.
        }

        _log = log;
        return log.Experiment;
    }

    private async Task<FoldedLog> LoadAsync()
    {
        await using var session = store.QuerySession();
        var log = await created.GetAsync(session, id, default);
        log.TrySkipTo(await WriterCheckpoint.LatestAsync(session, id, long.MaxValue, default));
        await log.CatchUpAsync(session, await session.CountChunksAsync(id, default), default);
        return log;
    }

    private async Task<bool> TryCommitAsync(FoldedLog log, IReadOnlyList<WriterCommand> commands, string[] wanted)
    {
        await using var connection = await database.OpenConnectionAsync();
        await using var transaction = await connection.BeginTransactionAsync();
        var (chunks, found) = await LockAndReadAsync(connection, log.Experiment, wanted);
        await using var session = store.SessionIn(transaction);
        if (chunks < log.Chunks)
        {
            throw new ConcurrencyException($"The log of {id} is shorter than it was: the database has been restored or has failed over.");
        }

        await log.CatchUpAsync(session, chunks, default);

        var now = clock.GetUtcNow();
        var closing = await ReadDueWindowsAsync(connection, log.Experiment, now);
        var isBacklogged = closing.Count == WindowsPerCommit;
        var units = new TouchedUnits(log.Experiment.Design, isBacklogged ? closing : closing.Concat(found));
        using var packer = new ChunkPacker(log.Experiment.Design, log.Head);
        var recorder = new Recorder(log.Experiment, units, record =>
        {
            packer.Add(record);
            if (record is Operated { Action: Reschedule or Cancel })
            {
                session.Store(SagaTimer.ScheduleChanged(id, now));
            }
        });

        recorder.AdvanceTo(isBacklogged ? closing[^1].ClosesAt(log.Experiment.Design).GetValueOrDefault() : now);
        foreach (var command in isBacklogged ? [] : commands)
        {
            command.Decide(recorder, log.Experiment);
        }

        if (packer.Take() is { Count: > 0 } written)
        {
            written.ForEach(log.Pass);
            session.Events.Append(StreamKey.Of(id), log.Chunks, written);
            units.QueueWrites(session);
            WriterCheckpoint.QueueIfDue(session, log, written);
            await session.SaveChangesAsync();
        }

        await transaction.CommitAsync();
        return !isBacklogged;
    }

    private async Task<(long Chunks, List<UnitHistory> Units)> LockAndReadAsync(NpgsqlConnection connection, Experiment experiment, string[] units)
    {
        await using var batch = new NpgsqlBatch(connection);
        batch.BatchCommands.Add(Sql.Lock(LockKind.Writer, id));
        batch.BatchCommands.Add(Sql.Command("select version from longview.mt_streams where id = $1", StreamKey.Of(id)));
        batch.BatchCommands.Add(UnitTable.Select(id, units));
        await using var rows = await batch.ExecuteReaderAsync();
        await rows.NextResultAsync();
        await rows.ReadAsync();
        var chunks = rows.GetInt64(0);
        await rows.NextResultAsync();
        return (chunks, await UnitTable.ReadAsync(rows, experiment.Design, default));
    }

    private async Task<List<UnitHistory>> ReadDueWindowsAsync(NpgsqlConnection connection, Experiment experiment, DateTimeOffset now)
    {
        if (experiment.Design.OutcomeWindow is null || experiment.HasEnded)
        {
            return [];
        }

        var until = new[] { new[] { now, experiment.LastAt }.Max(), experiment.CommitAt.AddMicroseconds(-1) }.Min();
        return await UnitTable.QueryAsync(connection, UnitTable.SelectWindows(id, experiment.LastAt, until, WindowsPerCommit), experiment.Design, default);
    }
}
