using System.Collections.Concurrent;
using Longview.Contracts;
using Longview.Core.Definitions;
using Longview.Core.Experiments;
using Longview.Server.Logs;
using Longview.Server.Projection;
using Longview.Server.Refusals;
using Longview.Server.Storage;
using Marten;

namespace Longview.Server.Reading;

/// <summary>Several experiments, of which any may have failed alone.</summary>
internal sealed record Readings(List<ExperimentReading> Readable, List<UnreadableExperiment> Unreadable)
{
    public IEnumerable<Design> Running =>
        Readable
            .Select(reading => reading.Log.Experiment)
            .Where(experiment => !experiment.HasEnded)
            .Select(experiment => experiment.Design);
}

/// <summary>Serves state from the projection, plus the few events that it has yet to see, so callers read their own writes.</summary>
internal sealed class ExperimentReader(
    IDocumentStore store,
    CreatedRecords created,
    Confirmations confirmations,
    Tallies tallies,
    TimeProvider clock
)
{
    // Good for as long as the log has not grown.
    private readonly ConcurrentDictionary<string, ExperimentReading> _latest = new();

    /// <exception cref="NotFoundException">There is no experiment of that id.</exception>
    /// <exception cref="UnreadableLogException">Its log cannot be read.</exception>
    public async Task<ExperimentReading> ReadAsync(string id, CancellationToken cancel)
    {
        await using var session = store.QuerySession();
        await created.GetAsync(session, id, cancel);
        var chunks = await session.CountChunksAsync(id, cancel);
        var reading = Remembered(id, chunks)
            ?? await FoldAsync(session, id, chunks, await session.LoadAsync<ExperimentView>(StreamKey.Of(id), cancel), cancel);
        return reading.At(clock.GetUtcNow(), (await tallies.ReadAsync([id], cancel))[id]);
    }

    public async Task<ExperimentState> StateAsync(string id, CancellationToken cancel) => (await ReadAsync(id, cancel)).State;

    /// <summary>In ordinal order of id.</summary>
    public async Task<ExperimentList> ListAsync(string after, int limit, CancellationToken cancel)
    {
        await using var session = store.QuerySession();
        var logs = await session.ListLogsAsync(after, limit + 1, cancel);
        var page = await ReadManyAsync(session, [.. logs.Take(limit)], cancel);
        var next = logs.Count > limit ? logs[limit - 1].Id : null;
        return new(page.Readable.ConvertAll(reading => reading.State), next) { Unreadable = page.Unreadable };
    }

    public async Task<Readings> ReadAllAsync(CancellationToken cancel)
    {
        await using var session = store.QuerySession();
        return await ReadManyAsync(session, await session.ListLogsAsync("", int.MaxValue, cancel), cancel);
    }

    /// <summary>The experiment just after a record, folded from the checkpoint before it.</summary>
    public async Task<Experiment> FoldToAsync(string id, long seq, CancellationToken cancel)
    {
        await using var session = store.QuerySession();
        var log = await created.GetAsync(session, id, cancel);
        await PurgeTable.RequireLogAsync(session, id, cancel);
        log.TrySkipTo(await CheckpointTable.LatestAsync(session, id, seq, cancel));
        var experiment = log.Experiment;
        await foreach (var run in log.ReadOnAsync(session, await session.CountChunksAsync(id, cancel), cancel))
        {
            var records = await log.ReadWithUnitsAsync(
                session,
                run.FindAll(chunk => chunk.FirstSeq <= seq),
                experiment.Design,
                cancel
            );
            foreach (var record in records.Take((int)Math.Min(records.Count, seq - experiment.Seq)))
            {
                experiment.Evolve(record);
            }

            if (experiment.Seq >= seq)
            {
                break;
            }
        }

        return experiment;
    }

    /// <summary>The designs, as they stand, of the experiments that are running in a layer.</summary>
    public async Task<List<Design>> RunningInAsync(string layer, CancellationToken cancel) =>
        [.. (await ReadAllAsync(cancel)).Running.Where(design => design.Layer == layer)];

    public void Forget(string id) => _latest.TryRemove(id, out _);

    private async Task<Readings> ReadManyAsync(
        IQuerySession session,
        List<(string Id, long Chunks)> logs,
        CancellationToken cancel
    )
    {
        await confirmations.RequireAsync(logs, cancel);
        var remembered = logs.ConvertAll(log => Remembered(log.Id, log.Chunks));
        string[] stale = [.. logs.Where((_, i) => remembered[i] is null).Select(log => StreamKey.Of(log.Id))];
        var views =
            stale.Length == 0 ? [] : (await session.LoadManyAsync<ExperimentView>(cancel, stale)).ToDictionary(view => view.Id);
        var tallied = await tallies.ReadAsync([.. logs.Select(log => log.Id)], cancel);
        var readings = new Readings([], []);
        foreach (var ((id, chunks), known) in logs.Zip(remembered))
        {
            try
            {
                var view = views.GetValueOrDefault(StreamKey.Of(id));
                var reading = known ?? await FoldAsync(session, id, chunks, view, cancel);
                readings.Readable.Add(reading.At(clock.GetUtcNow(), tallied[id]));
            }
            catch (UnreadableLogException unreadable)
            {
                readings.Unreadable.Add(new(id, unreadable.Message));
            }
        }

        return readings;
    }

    private ExperimentReading? Remembered(string id, long chunks) =>
        _latest.TryGetValue(id, out var reading) && reading.Log.Chunks == chunks ? reading : null;

    private async Task<ExperimentReading> FoldAsync(
        IQuerySession session,
        string id,
        long chunks,
        ExperimentView? view,
        CancellationToken cancel
    )
    {
        var log = await created.GetAsync(session, id, cancel);
        var timeline = ExperimentView.StartFrom(view, log);
        var outdated = log.Chunks < view?.Checkpoint.Chunks ? view : null;
        await log.CatchUpAsync(session, chunks, cancel, timeline.Note);
        await confirmations.RequireAsync(id, log.Chunks, cancel);
        if (outdated is not null)
        {
            await ReplaceViewAsync(outdated, new(StreamKey.Of(id), log.Checkpoint(), timeline), cancel);
        }

        var reading = new ExperimentReading(log, timeline, clock.GetUtcNow());
        _latest[id] = reading;
        return reading;
    }

    // The projection replaces an earlier release's view only when the log grows, which an ended one never does. If it
    // has done so meanwhile, its view is the later one and must stay.
    private async Task ReplaceViewAsync(ExperimentView outdated, ExperimentView view, CancellationToken cancel)
    {
        await using var session = store.LightweightSession();
        session.QueueSqlCommand(
            "update longview.mt_doc_experiment_view set data = cast(? as jsonb) where id = ? and data -> 'Checkpoint' ->> 'Snapshot' = ?",
            store.Options.Serializer().ToJson(view),
            view.Id,
            Convert.ToBase64String(outdated.Checkpoint.Snapshot)
        );
        await session.SaveChangesAsync(cancel);
    }
}
