using System.Collections;
using System.Diagnostics.Metrics;
using Longview.Server.Measuring;
using Microsoft.Extensions.Configuration;
using OpenTelemetry.Metrics;
using OpenTelemetry.Resources;
using OpenTelemetry.Trace;

namespace Longview.Server.Composition;

internal static class TelemetrySetup
{
    /// <summary>Metrics are always there to scrape. Traces, and pushed metrics, need the standard OTEL_EXPORTER_OTLP_ENDPOINT.</summary>
    public static void AddTelemetry(this WebApplicationBuilder builder)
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
                    .AddMeter(Telemetry.Name, "Microsoft.AspNetCore.Hosting", "System.Runtime")
                    .AddPrometheusExporter(scrape => scrape.ScrapeResponseCacheDurationMilliseconds = 0)
            );

        // Meters are found by name, so another node in this process would add to these metrics, and end them when it stops.
        builder.Services.ConfigureOpenTelemetryMeterProvider(
            (services, metrics) =>
            {
                var own = services.GetRequiredService<IMeterFactory>();
                metrics.AddView(instrument => (instrument.Meter.Scope ?? own) == own ? null : MetricStreamConfiguration.Drop);
            }
        );
        if (isExporting)
        {
            telemetry
                .WithMetrics(metrics => metrics.AddOtlpExporter())
                .WithTracing(traces =>
                    traces
                        .AddAspNetCoreInstrumentation()
                        .AddSource(Telemetry.Name, "MassTransit", "RabbitMQ.Client.*")
                        .AddOtlpExporter()
                );
        }
    }
}
