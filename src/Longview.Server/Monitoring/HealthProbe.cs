using Longview.Contracts;
using Longview.Server.Messaging;
using Longview.Server.Reading;
using Longview.Server.Storage;
using Longview.Server.Writing;
using Npgsql;

namespace Longview.Server.Monitoring;

/// <summary>Asks the database and the broker how they are. Callers who ask at the same time share one look.</summary>
internal sealed class HealthProbe(NpgsqlDataSource database, Writers writers, Broker? broker = null)
{
    public const double MostProjectionLagSeconds = 30;

    private const string ProjectionLag = $"""
        select extract(epoch from now() - timestamp)::float8 from longview.mt_events
        where seq_id > coalesce((select last_seq_id from longview.mt_event_progression where name = '{ExperimentProjection.Shard}'), 0) order by seq_id limit 1
        """;

    private const string RelayLag = $"""
        select extract(epoch from now() - min(e.timestamp))::float8 from {Relay.Behind}
        cross join lateral (select timestamp from longview.mt_events where stream_id = behind.id and version = behind.sent + 1 limit 1) e
        """;

    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(3);

    private readonly Lock _lock = new();
    private Task<PlatformHealth>? _looking;

    public Task<PlatformHealth> LookAsync()
    {
        lock (_lock)
        {
            return _looking = _looking is { IsCompleted: false } ? _looking : Task.Run(LookNowAsync);
        }
    }

    private static async Task<T?> TryAsync<T>(Func<CancellationToken, Task<T>> read)
        where T : struct
    {
        using var limit = new CancellationTokenSource(Patience);
        try
        {
            return await read(limit.Token).WaitAsync(limit.Token);
        }
        catch (Exception)
        {
            // Whatever the cause, the part is not answering; its own users log why.
            return null;
        }
    }

    private async Task<PlatformHealth> LookNowAsync()
    {
        var counting = broker is null ? Task.FromResult<long?>(null) : TryAsync(broker.CountErrorsAsync);
        var projectionLag = await TryAsync(cancel => LagAsync(ProjectionLag, cancel));
        var relayLag = broker is null || projectionLag is null ? null : await TryAsync(cancel => LagAsync(RelayLag, cancel));
        var errors = await counting;
        return new(
            Ready: projectionLag < MostProjectionLagSeconds && (broker is null || errors is not null),
            Database: projectionLag is null ? "down" : "up",
            Broker: broker is null ? "none"
                : errors is null ? "down"
                : "up",
            writers.Queued,
            projectionLag,
            relayLag,
            errors
        );
    }

    private async Task<double> LagAsync(string query, CancellationToken cancel)
    {
        await using var connection = await database.OpenConnectionAsync(cancel);
        return await connection.RunAsync(Sql.Command(query), cancel) is double seconds ? Math.Max(0, seconds) : 0;
    }
}
