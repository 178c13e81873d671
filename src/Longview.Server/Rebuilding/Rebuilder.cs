using Longview.Contracts;
using Longview.Core.Experiments;
using Longview.Core.Log;
using Longview.Server.Logs;
using Longview.Server.Outbox;
using Longview.Server.Projection;
using Longview.Server.Reading;
using Longview.Server.Refusals;
using Longview.Server.Storage;
using Longview.Server.Units;
using Marten;
using Npgsql;

namespace Longview.Server.Rebuilding;

/// <summary>
/// Makes an experiment's units, checkpoints, view and saga again from its log. It holds the writers' lock throughout, in
/// one transaction: the old rows may be what is wrong, so no assignment is made from them meanwhile.
/// </summary>
internal sealed class Rebuilder(
    IDocumentStore store,
    NpgsqlDataSource database,
    CreatedRecords created,
    ExperimentReader reader,
    TimeProvider clock
)
{
    /// <param name="id">Null for every experiment.</param>
    public async Task<RebuildReply> RebuildAsync(string? id, CancellationToken cancel)
    {
        await using var session = store.QuerySession();
        var ids = id is null ? (await session.ListLogsAsync("", int.MaxValue, cancel)).ConvertAll(log => log.Id) : [id];
        var records = 0L;
        UnreadableLogException? firstUnreadable = null;
        foreach (var each in ids)
        {
            try
            {
                var log = await created.GetAsync(session, each, cancel);
                if (await PurgeTable.FindAsync(session, each, cancel) is null)
                {
                    records += await RebuildTablesAsync(log, cancel);
                }

                await RestartSagaAsync(each, cancel);
                reader.Forget(each);
            }
            catch (UnreadableLogException unreadable)
            {
                // Its transaction has changed nothing. The caller hears of it once the others are done.
                firstUnreadable ??= unreadable;
            }
        }

        return firstUnreadable is null ? new(ids.Count, records) : throw firstUnreadable;
    }

    private async Task<long> RebuildTablesAsync(FoldedLog log, CancellationToken cancel)
    {
        await using var connection = await database.OpenConnectionAsync(cancel);
        await using var transaction = await connection.BeginTransactionAsync(cancel);
        await using var clear = new NpgsqlBatch(connection) { Timeout = 0 };
        clear.BatchCommands.Add(Sql.Lock(LockKind.Writer, log.Id));
        clear.BatchCommands.Add(UnitTable.DeleteAll(log.Id));
        clear.BatchCommands.Add(Sql.Command("delete from longview.checkpoints where experiment = $1", log.Id));
        await clear.ExecuteNonQueryAsync(cancel);

        await using var session = store.SessionIn(transaction);
        var timeline = Timeline.Start(log.Experiment);
        await foreach (var run in log.ReadOnAsync(session, await session.CountChunksAsync(log.Id, cancel), cancel))
        {
            // The units come first, since folding a log in format 1 looks them up.
            await WriteUnitsAsync(connection, log, log.Read(run, log.Experiment.Design), cancel);
            foreach (var chunk in run)
            {
                await log.FoldAsync(session, [chunk], cancel, timeline.Note);
                if (CheckpointTable.InsertIfDue(log, [chunk]) is { } insert)
                {
                    await connection.RunAsync(insert, cancel);
                }
            }
        }

        await ProjectionProgress.LetFinishAsync(connection, log.Id, cancel);
        session.Store(new ExperimentView(StreamKey.Of(log.Id), log.Checkpoint(), timeline));
        await session.SaveChangesAsync(cancel);
        await transaction.CommitAsync(cancel);
        return log.Head.Seq;
    }

    /// <param name="records">Those that follow the log's head.</param>
    private static async Task WriteUnitsAsync(
        NpgsqlConnection connection,
        FoldedLog log,
        List<LogRecord> records,
        CancellationToken cancel
    )
    {
        var design = log.Experiment.Design;
        var named = records.OfType<UnitRecord>().SelectMany(record => record.Touches()).Distinct();
        var units = new TouchedUnits(design, await UnitTable.FindAsync(connection, design, named, cancel));
        foreach (var (index, record) in records.Index())
        {
            if (record is UnitRecord about)
            {
                units.Fold(about, log.Head.Seq + 1 + index, design);
            }
        }

        foreach (var write in UnitTable.Write(units.Changes()))
        {
            await connection.RunAsync(write, cancel);
        }
    }

    private async Task RestartSagaAsync(string id, CancellationToken cancel)
    {
        await using var connection = await database.OpenConnectionAsync(cancel);
        await using var transaction = await connection.BeginTransactionAsync(cancel);
        foreach (var step in SagaTimer.RestartSaga(id, clock.GetUtcNow()))
        {
            await connection.RunAsync(step, cancel);
        }

        await transaction.CommitAsync(cancel);
    }
}
