using System.Collections.Concurrent;
using Longview.Server.Refusals;
using Longview.Server.Storage;
using Marten;

namespace Longview.Server.Commits;

/// <summary>This node's writers, each made when its experiment is first needed.</summary>
internal sealed class Writers(IDocumentStore store, CreatedRecords created, CommitScheduler scheduler, TimeProvider clock)
{
    private readonly ConcurrentDictionary<string, ExperimentWriter> _writers = new();

    /// <summary>The units that wait in all queues.</summary>
    public int Queued => _writers.Values.Sum(writer => writer.Queued);

    /// <exception cref="NotFoundException">There is no experiment of that id.</exception>
    public ValueTask<ExperimentWriter> GetAsync(string id, CancellationToken cancel) =>
        _writers.TryGetValue(id, out var writer) ? new(writer) : MakeAsync(id, cancel);

    /// <summary>Every experiment in the database, in ordinal order.</summary>
    public async Task<List<string>> ListIdsAsync(CancellationToken cancel)
    {
        await using var session = store.QuerySession();
        return (await session.ListLogsAsync("", int.MaxValue, cancel)).ConvertAll(log => log.Id);
    }

    private async ValueTask<ExperimentWriter> MakeAsync(string id, CancellationToken cancel)
    {
        await using var session = store.QuerySession();
        var log = await created.GetAsync(session, id, cancel);
        return _writers.GetOrAdd(id, new ExperimentWriter(log.Experiment.Design, scheduler, clock));
    }
}
