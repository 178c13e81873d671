using Longview.Contracts;
using Longview.Core.Experiments;
using Longview.Core.Input;
using Longview.Server.Commits;
using Longview.Server.Describing;
using Longview.Server.Logs;
using Longview.Server.Outbox;
using Longview.Server.Projection;
using Longview.Server.Refusals;
using Longview.Server.Storage;
using Marten;
using Npgsql;

namespace Longview.Server.Operating;

/// <summary>Whether this platform publishes its logs.</summary>
internal sealed record Publishing(bool IsOn);

/// <summary>Drops an ended experiment's log and units, in one transaction, and keeps its state.</summary>
internal sealed class Purger(
    IDocumentStore store,
    NpgsqlDataSource database,
    LogLoader logs,
    CreatedRecords created,
    Confirmations confirmations,
    Publishing publishing,
    TimeProvider clock
)
{
    /// <summary>Returns the preview, if that is all that is wanted.</summary>
    public async Task<ExperimentState?> PurgeAsync(ExperimentWriter writer, OperatorRequest request, CancellationToken cancel)
    {
        var (id, purged) = (writer.Design.Id, new Purged(request.By, request.Reason, IsoTime.Truncate(clock.GetUtcNow())));
        var tried = await writer.RunAsync([], (_, experiment) => experiment.Copy());
        tried.Purge(purged);
        if (request.IsPreview)
        {
            return Preview(tried);
        }

        await RequirePublishedAsync(id, cancel);
        await using var connection = await database.OpenConnectionAsync(cancel);
        await using var transaction = await connection.BeginTransactionAsync(cancel);
        await connection.RunAsync(Sql.Lock(LockKind.Writer, id), cancel);
        var log = await logs.LoadAsync(id);
        if (log.Experiment.Purged is not null)
        {
            return null;
        }

        log.Experiment.Purge(purged);
        var remains = log.Checkpoint() with { Chunks = log.Chunks + 1 };
        await ProjectionProgress.LetFinishAsync(connection, id, cancel);
        await using var session = store.SessionIn(transaction);
        session.Store(new ExperimentView(StreamKey.Of(id), remains, await TimelineAsync(session, log, cancel)));
        await session.SaveChangesAsync(cancel);

        await using var batch = new NpgsqlBatch(connection) { Timeout = 0 };
        Array.ForEach(PurgeTable.Purge(id, remains), batch.BatchCommands.Add);
        batch.BatchCommands.Add(WebhookTables.Announce(Notices.Operated, id, Notices.Of(purged, log.Experiment)));
        await batch.ExecuteNonQueryAsync(cancel);
        await transaction.CommitAsync(cancel);
        await confirmations.RequireAllAsync(cancel);
        return null;
    }

    private static ExperimentState Preview(Experiment purged)
    {
        var effect =
            $"It deletes {Wording.Count(purged.Seq, "record")} and {Wording.Count(purged.Policy.Evidence.TotalAssigned, "unit")}, so no one "
            + $"could verify the decision again. Export the log first: longview export {purged.Design.Id} --output {purged.Design.Id}.jsonl";
        return StateDescription.Of(purged, new(purged.Seq, "")) with { Preview = new(ChoiceDescription.Of(purged), [effect]) };
    }

    private async Task<Timeline> TimelineAsync(IQuerySession session, FoldedLog whole, CancellationToken cancel)
    {
        var log = await created.GetAsync(session, whole.Id, cancel);
        var timeline = ExperimentView.StartFrom(await session.LoadAsync<ExperimentView>(StreamKey.Of(whole.Id), cancel), log);
        await log.CatchUpAsync(session, whole.Chunks, cancel, timeline.Note);
        return timeline;
    }

    // The bus is promised every record.
    private async Task RequirePublishedAsync(string id, CancellationToken cancel)
    {
        const int MostWaits = 30;
        await using var session = store.QuerySession();
        for (
            var waits = 0;
            publishing.IsOn && (await RelayPositions.BehindAsync(session, cancel)).Exists(log => log.Id == id);
            waits++
        )
        {
            if (waits == MostWaits)
            {
                throw new UnavailableException(
                    $"Not all of the log of {id} has reached RabbitMQ yet. Purge it when the relay has caught up."
                );
            }

            await Task.Delay(100, cancel);
        }
    }
}
