using System.Collections.Concurrent;
using Longview.Contracts;
using Longview.Core.Log;
using Longview.Server.Describing;
using Longview.Server.Projection;
using Longview.Server.Refusals;
using Longview.Server.Storage;
using Marten;

namespace Longview.Server.Reading;

/// <summary>Serves state from the projection, plus the few events that it has yet to see, so callers read their own writes.</summary>
internal sealed class ExperimentReader(IDocumentStore store, CreatedRecords created, TimeProvider clock)
{
    // Good for as long as the log has not grown.
    private readonly ConcurrentDictionary<string, ExperimentReading> _latest = new();

    /// <exception cref="NotFoundException">There is no experiment of that id.</exception>
    public async Task<ExperimentReading> ReadAsync(string id, CancellationToken cancel)
    {
        await using var session = store.QuerySession();
        await created.GetAsync(session, id, cancel);
        return (await ReadAsync(session, [(id, await session.CountChunksAsync(id, cancel))], cancel))[0];
    }

    public async Task<ExperimentState> StateAsync(string id, CancellationToken cancel) => (await ReadAsync(id, cancel)).State;

    /// <summary>In ordinal order of id.</summary>
    public async Task<ExperimentList> ListAsync(string after, int limit, CancellationToken cancel)
    {
        await using var session = store.QuerySession();
        var logs = await session.ListLogsAsync(after, limit + 1, cancel);
        var page = await ReadAsync(session, [.. logs.Take(limit)], cancel);
        return new([.. page.Select(reading => reading.State)], logs.Count > limit ? page[^1].Log.Id : null);
    }

    public async Task<List<ExperimentReading>> ReadAllAsync(CancellationToken cancel)
    {
        await using var session = store.QuerySession();
        return await ReadAsync(session, await session.ListLogsAsync("", int.MaxValue, cancel), cancel);
    }

    /// <summary>The state just after a record, folded from the checkpoint before it. It has no head, and no alerts.</summary>
    public async Task<(ExperimentState State, DateTimeOffset At)> StateAtAsync(string id, long seq, CancellationToken cancel)
    {
        await using var session = store.QuerySession();
        var log = await created.GetAsync(session, id, cancel);
        log.TrySkipTo(await CheckpointTable.LatestAsync(session, id, seq, cancel));
        var (experiment, reader) = (log.Experiment, new RecordReader(log.Experiment.Design));
        await foreach (
            var chunk in session
                .ReadChunksAsync(id, log.Chunks, await session.CountChunksAsync(id, cancel), cancel)
                .TakeWhile(chunk => chunk.FirstSeq <= seq)
        )
        {
            foreach (var line in chunk.Lines().TakeWhile(_ => experiment.Seq < seq))
            {
                experiment.Evolve(reader.Read(line.Span).Record);
            }
        }

        return (StateDescription.Of(experiment, new(experiment.Seq, "")), experiment.LastAt);
    }

    public void Forget(string id) => _latest.TryRemove(id, out _);

    private async Task<List<ExperimentReading>> ReadAsync(
        IQuerySession session,
        List<(string Id, long Chunks)> logs,
        CancellationToken cancel
    )
    {
        var known = logs.ConvertAll(log =>
            _latest.GetValueOrDefault(log.Id) is { } reading && reading.Log.Chunks == log.Chunks ? reading : null
        );
        string[] stale = [.. logs.Where((_, i) => known[i] is null).Select(log => StreamKey.Of(log.Id))];
        var views =
            stale.Length == 0 ? [] : (await session.LoadManyAsync<ExperimentView>(cancel, stale)).ToDictionary(view => view.Id);
        var readings = new List<ExperimentReading>();
        foreach (var ((id, chunks), reading) in logs.Zip(known))
        {
            if (reading is not null)
            {
                readings.Add(reading.At(clock.GetUtcNow()));
                continue;
            }

            var log = await created.GetAsync(session, id, cancel);
            var timeline = ExperimentView.StartFrom(views.GetValueOrDefault(StreamKey.Of(id)), log);
            await log.CatchUpAsync(session, chunks, cancel, timeline.Note);
            readings.Add(_latest[id] = new(log, timeline, clock.GetUtcNow()));
        }

        return readings;
    }
}
