using System.Collections.Immutable;
using Longview.Contracts;
using Longview.Server.Commits;
using Longview.Server.Outbox;
using Longview.Server.Projection;
using Longview.Server.Storage;
using Npgsql;

namespace Longview.Server.Health;

/// <summary>Asks the database and the broker how they are. Callers who ask at the same time share one look.</summary>
internal sealed class HealthProbe(
    NpgsqlDataSource database,
    Writers writers,
    Pulse pulse,
    DatabaseClock clock,
    IBrokerWatch? broker = null
)
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(3);

    private readonly Lock _lock = new();
    private Task<PlatformHealth>? _looking;

    public Task<PlatformHealth> LookAsync()
    {
        lock (_lock)
        {
            if (_looking is null || _looking.IsCompleted)
            {
                _looking = Task.Run(LookNowAsync);
            }

            return _looking;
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
        var projectionLag = await TryAsync(cancel => LagAsync(ProjectionProgress.Lag(), cancel));
        double? relayLag = null;
        if (broker is not null && projectionLag is not null)
        {
            relayLag = await TryAsync(cancel => LagAsync(RelayPositions.Lag(), cancel));
        }

        var webhooks = projectionLag is null
            ? null
            : await TryAsync(async cancel => (await WebhookTables.ListAsync(database, cancel)).ToImmutableArray());
        var errors = await counting;
        var whyNotConsuming = broker?.WhyNotConsuming;
        var brokerState = errors is null || whyNotConsuming is not null ? "down" : "up";
        var health = new PlatformHealth(
            Ready: projectionLag is not null && (broker is null || brokerState == "up"),
            Database: projectionLag is null ? "down" : "up",
            Broker: broker is null ? "none" : brokerState,
            writers.Queued,
            projectionLag,
            relayLag,
            errors
        )
        {
            ClockSkewSeconds = Math.Round(clock.Skew.TotalSeconds, 3),
        };
        return health with
        {
            Alerts =
            [
                .. PlatformAlerts.Find(health, pulse.LacksStandby, whyNotConsuming),
                .. PlatformAlerts.OfWebhooks(webhooks ?? []),
            ],
        };
    }

    private async Task<double> LagAsync(NpgsqlBatchCommand query, CancellationToken cancel)
    {
        await using var connection = await database.OpenConnectionAsync(cancel);
        return await connection.RunAsync(query, cancel) is double seconds ? Math.Max(0, seconds) : 0;
    }
}
