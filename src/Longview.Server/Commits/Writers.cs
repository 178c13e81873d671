using System.Collections.Concurrent;
using Longview.Server.Logs;
using Longview.Server.Refusals;
using Longview.Server.Storage;
using Marten;
using Npgsql;

namespace Longview.Server.Commits;

/// <summary>This node's writers, each made when its experiment is first needed.</summary>
internal sealed class Writers(
    IDocumentStore store,
    NpgsqlDataSource database,
    CreatedRecords created,
    CommitScheduler scheduler,
    TimeProvider clock
)
{
    private readonly ConcurrentDictionary<string, ExperimentWriter> _writers = new();
    private readonly SharedQuery<string, long> _streams = new(async _ =>
        (long)(await database.RunAsync(EventTable.CountStreams(), default))!
    );
    private volatile Listing _listing = new(0, []);

    public IEnumerable<ExperimentWriter> Known => _writers.Values;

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

    /// <summary>The writers of all experiments but those that this node knows to take no more outcomes, or cannot read.</summary>
    public async Task<List<ExperimentWriter>> ListRunningAsync(CancellationToken cancel)
    {
        var streams = await _streams.AskAsync();
        var listing = _listing;
        if (listing.Streams != streams)
        {
            listing = new(streams, await GetAllAsync(cancel));
            _listing = listing;
        }

        return listing.Writers.FindAll(writer => writer.Serving is not { TakesOutcomes: false });
    }

    private async Task<List<ExperimentWriter>> GetAllAsync(CancellationToken cancel)
    {
        var all = new List<ExperimentWriter>();
        foreach (var id in await ListIdsAsync(cancel))
        {
            try
            {
                all.Add(await GetAsync(id, cancel));
            }
            catch (UnreadableLogException)
            {
                // The overview and the metrics name it.
            }
        }

        // Only a turn shows whether an experiment has ended.
        foreach (var writer in all.Where(writer => writer is { Serving: null, IsBusy: false }))
        {
            _ = writer.RefreshAsync();
        }

        return all;
    }

    private async ValueTask<ExperimentWriter> MakeAsync(string id, CancellationToken cancel)
    {
        await using var session = store.QuerySession();
        var log = await created.GetAsync(session, id, cancel);
        return _writers.GetOrAdd(id, new ExperimentWriter(log.Experiment.Design, scheduler, clock));
    }

    private sealed record Listing(long Streams, List<ExperimentWriter> Writers);
}
