using System.Collections.Concurrent;
using Longview.Server.Monitoring;
using Longview.Server.Storage;
using Marten;
using Npgsql;

namespace Longview.Server.Writing;

/// <summary>This node's writers, each started when its experiment is first needed.</summary>
internal sealed class Writers(
    IDocumentStore store, NpgsqlDataSource database, CreatedRecords created, TimeProvider clock, Telemetry telemetry, ILogger<Writers> logger) : IAsyncDisposable
{
    private readonly ConcurrentDictionary<string, Lazy<ExperimentWriter>> _writers = new();

    /// <summary>The units that wait in all queues.</summary>
    public int Queued => _writers.Values.Sum(writer => writer.Value.Queued);

    /// <exception cref="NotFoundException">There is no experiment of that id.</exception>
    public ValueTask<ExperimentWriter> GetAsync(string id, CancellationToken cancel) =>
        _writers.TryGetValue(id, out var writer) ? new(writer.Value) : StartAsync(id, cancel);

    public async ValueTask DisposeAsync() => await Task.WhenAll(_writers.Values.Select(writer => writer.Value.StopAsync()));

    private async ValueTask<ExperimentWriter> StartAsync(string id, CancellationToken cancel)
    {
        await using var session = store.QuerySession();
        var design = (await created.GetAsync(session, id, cancel)).Experiment.Design;
        return _writers.GetOrAdd(id, new Lazy<ExperimentWriter>(() => new(design, new(id, store, database, created, clock), clock, telemetry, logger))).Value;
    }
}
