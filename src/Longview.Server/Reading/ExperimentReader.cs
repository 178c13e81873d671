using Longview.Contracts;
using Longview.Server.Storage;
using Marten;

namespace Longview.Server.Reading;

/// <summary>Serves state from the projection, plus the few events that it has yet to see, so callers read their own writes.</summary>
internal sealed class ExperimentReader(IDocumentStore store, CreatedRecords created)
{
    /// <exception cref="NotFoundException">There is no experiment of that id.</exception>
    public async Task<ExperimentState> ReadAsync(string id, CancellationToken cancel)
    {
        await using var session = store.QuerySession();
        var log = await created.GetAsync(session, id, cancel);
        var view = await session.LoadAsync<ExperimentView>(StreamKey.Of(id), cancel);
        return await DescribeAsync(session, log, view, await session.CountChunksAsync(id, cancel), cancel);
    }

    /// <summary>In ordinal order of id.</summary>
    public async Task<ExperimentList> ListAsync(string after, int limit, CancellationToken cancel)
    {
        await using var session = store.QuerySession();
        var streams = await session.ListLogsAsync(after, limit + 1, cancel);
        var page = streams.Take(limit).ToList();
        var views = (await session.LoadManyAsync<ExperimentView>(cancel, page.Select(stream => StreamKey.Of(stream.Id)))).ToDictionary(view => view.Id);
        var states = new List<ExperimentState>();
        foreach (var (id, chunks) in page)
        {
            states.Add(await DescribeAsync(session, await created.GetAsync(session, id, cancel), views.GetValueOrDefault(StreamKey.Of(id)), chunks, cancel));
        }

        return new(states, streams.Count > limit ? states[^1].Id : null);
    }

    private static async Task<ExperimentState> DescribeAsync(IQuerySession session, FoldedLog log, ExperimentView? view, long chunks, CancellationToken cancel)
    {
        log.TrySkipTo(view?.Checkpoint);
        await log.CatchUpAsync(session, chunks, cancel);
        return StateDescription.Of(log.Experiment, log.Head);
    }
}
