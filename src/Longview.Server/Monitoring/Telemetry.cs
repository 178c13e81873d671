using System.Collections;
using System.Diagnostics;
using System.Diagnostics.Metrics;
using Longview.Core.Experiments;
using Longview.Core.Input;
using Microsoft.Extensions.Configuration;
using OpenTelemetry.Metrics;
using OpenTelemetry.Resources;
using OpenTelemetry.Trace;

namespace Longview.Server.Monitoring;

/// <summary>The node's own metrics and traces. Counters carry no experiment id, so their number stays small.</summary>
internal sealed class Telemetry
{
    public const string Name = "Longview";

    private static readonly ActivitySource Source = new(Name);

    private readonly Counter<long> _assignments;
    private readonly Counter<long> _outcomes;
    private readonly Counter<long> _guesses;
    private readonly Histogram<double> _commits;

    public Telemetry(IMeterFactory meters)
    {
        Meter = meters.Create(Name);
        _assignments = Meter.CreateCounter<long>("longview.assignments", description: "Assignments answered, by reason");
        _outcomes = Meter.CreateCounter<long>("longview.outcomes", description: "Valid outcome reports answered, by status");
        _guesses = Meter.CreateCounter<long>("longview.guesses", description: "Turns decided before their read, by result");
        _commits = Meter.CreateHistogram<double>(
            "longview.commit.duration",
            "s",
            "Group commits, by result",
            advice: new() { HistogramBucketBoundaries = [0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.5, 2] }
        );
    }

    public Meter Meter { get; }

    /// <summary>Metrics are always there to scrape. Traces, and pushed metrics, need the standard OTEL_EXPORTER_OTLP_ENDPOINT.</summary>
    public static void AddTo(WebApplicationBuilder builder)
    {
        builder.Configuration.AddInMemoryCollection(
            Environment
                .GetEnvironmentVariables()
                .Cast<DictionaryEntry>()
                .Select(variable => KeyValuePair.Create((string)variable.Key, (string?)variable.Value))
                .Where(variable => variable.Key.StartsWith("OTEL_", StringComparison.Ordinal))
        );
        var isExporting = !string.IsNullOrEmpty(builder.Configuration["OTEL_EXPORTER_OTLP_ENDPOINT"]);
        var telemetry = builder
            .Services.AddSingleton<Telemetry>()
            .AddOpenTelemetry()
            .ConfigureResource(resource => resource.AddService(builder.Configuration["OTEL_SERVICE_NAME"] ?? "longview"))
            .WithMetrics(metrics =>
                metrics
                    .AddMeter(Name, "Microsoft.AspNetCore.Hosting", "System.Runtime")
                    .AddPrometheusExporter(scrape => scrape.ScrapeResponseCacheDurationMilliseconds = 0)
            );

        // Meters are found by name, so another node in this process would add to these metrics, and end them when it stops.
        builder.Services.ConfigureOpenTelemetryMeterProvider((services, metrics) =>
        {
            var own = services.GetRequiredService<IMeterFactory>();
            metrics.AddView(instrument => (instrument.Meter.Scope ?? own) == own ? null : MetricStreamConfiguration.Drop);
        });
        if (isExporting)
        {
            telemetry
                .WithMetrics(metrics => metrics.AddOtlpExporter())
                .WithTracing(traces => traces.AddAspNetCoreInstrumentation().AddSource(Name, "MassTransit").AddOtlpExporter());
        }
    }

    /// <summary>One commit serves many requests, so its span links to theirs.</summary>
    public static Activity? StartCommit(IEnumerable<ActivityContext> requests) =>
        Source.HasListeners()
            ? Source.StartActivity(
                "group commit",
                ActivityKind.Internal,
                parentContext: default,
                links: [.. requests.Where(request => request != default).Take(128).Select(request => new ActivityLink(request))]
            )
            : null;

    public void Assigned(AssignmentReason reason) =>
        _assignments.Add(1, new KeyValuePair<string, object?>("reason", reason.Name()));

    public void Reported(string status) => _outcomes.Add(1, new KeyValuePair<string, object?>("status", status));

    public void Guessed(int held, int takenBack)
    {
        _guesses.Add(held, new KeyValuePair<string, object?>("result", "held"));
        _guesses.Add(takenBack, new KeyValuePair<string, object?>("result", "taken-back"));
    }

    public void Committed(TimeSpan duration, bool succeeded) =>
        _commits.Record(duration.TotalSeconds, new KeyValuePair<string, object?>("result", succeeded ? "committed" : "failed"));
}
