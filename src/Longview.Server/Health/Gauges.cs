using System.Diagnostics;
using System.Diagnostics.Metrics;
using Longview.Contracts;
using Longview.Server.Commits;
using Longview.Server.Measuring;
using Longview.Server.Polling;
using Longview.Server.Reading;
using Longview.Server.Refusals;

namespace Longview.Server.Health;

/// <summary>Metrics that take queries to read. They are refreshed on a timer, and before each scrape.</summary>
internal sealed class Gauges : PollingService
{
    private readonly HealthProbe _probe;
    private readonly ExperimentReader _reader;
    private readonly Lock _lock = new();
    private volatile PlatformHealth? _health;
    private volatile Measurement<int>[] _alerts = [];
    private long _alertsAt;

    public Gauges(HealthProbe probe, ExperimentReader reader, Writers writers, Telemetry telemetry, ILogger<Gauges> logger)
        : base(TimeSpan.FromSeconds(30), logger)
    {
        (_probe, _reader) = (probe, reader);
        void Gauge(string name, string? unit, string description, Func<PlatformHealth, double?> read) =>
            telemetry.Meter.CreateObservableGauge(
                name,
                () =>
                    _health is { } health && read(health) is { } value
                        ? [new Measurement<double>(value)]
                        : Array.Empty<Measurement<double>>(),
                unit,
                description
            );

        Gauge("longview.ready", null, "1 if the node is ready", health => health.Ready ? 1 : 0);
        Gauge("longview.writer.queue", null, "Units that wait for this node's writers", _ => writers.Queued);
        Gauge("longview.projection.lag", "s", "Age of the oldest event that the projection has not read", health =>
            health.ProjectionLagSeconds
        );
        Gauge("longview.relay.lag", "s", "Age of the oldest event that has not been published", health => health.RelayLagSeconds);
        Gauge("longview.clock.skew", "s", "How far the node's clock is ahead of the database's", health =>
            health.ClockSkewSeconds
        );
        Gauge("longview.error_queue.depth", null, "Bus messages in the error queues", health => health.ErrorQueueDepth);
        telemetry.Meter.CreateObservableGauge(
            "longview.alerts",
            () => _alerts.Concat(_health?.Alerts.DistinctBy(alert => alert.Kind).Select(Measure) ?? []),
            description: "Open alerts, by experiment and kind"
        );
    }

    public async Task RefreshAsync(CancellationToken cancel)
    {
        var started = Stopwatch.GetTimestamp();
        var health = await _probe.LookAsync();
        _health = health;
        if (health.Database != "up")
        {
            return;
        }

        Measurement<int>[] alerts;
        try
        {
            alerts = [.. MeasureAlerts(await _reader.ReadAllAsync(cancel))];
        }
        catch (Exception outage) when (outage.IsOutage())
        {
            // The other metrics matter most just now, so the last alerts stand.
            return;
        }

        lock (_lock)
        {
            // A slow refresh must not undo a later one.
            if (started > _alertsAt)
            {
                (_alerts, _alertsAt) = (alerts, started);
            }
        }
    }

    protected override Task PollAsync(CancellationToken cancel) => RefreshAsync(cancel);

    private static Measurement<int> Measure(Alert ofPlatform) =>
        new(1, new KeyValuePair<string, object?>("kind", ofPlatform.Kind));

    private static IEnumerable<Measurement<int>> MeasureAlerts(Readings readings)
    {
        foreach (var reading in readings.Readable)
        {
            foreach (var (kind, count) in reading.Alerts.CountBy(alert => alert.Kind))
            {
                yield return new(count, new("experiment", reading.Log.Id), new("kind", kind));
            }
        }

        foreach (var unreadable in readings.Unreadable)
        {
            yield return new(1, new("experiment", unreadable.Id), new("kind", "unreadable-log"));
        }
    }
}
