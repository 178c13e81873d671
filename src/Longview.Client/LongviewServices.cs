using Longview.Client;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Microsoft.Extensions.Http.Resilience;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;
using Polly;
using Polly.Telemetry;

namespace Microsoft.Extensions.DependencyInjection;

public static class LongviewServices
{
    /// <summary>Adds <see cref="LongviewClient"/> and <see cref="OutcomeSender"/>.</summary>
    /// <param name="configure">Without it, the options come from the configuration's section "Longview".</param>
    /// <returns>The builder of the underlying HTTP client, for proxies and handlers.</returns>
    public static IHttpClientBuilder AddLongview(this IServiceCollection services, Action<LongviewOptions>? configure = null)
    {
        var options = services.AddOptions<LongviewOptions>();
        (configure is null ? options.BindConfiguration("Longview") : options.Configure(configure))
            .Validate(
                given => given.Url is { IsAbsoluteUri: true } && !string.IsNullOrWhiteSpace(given.Key),
                "Longview needs a Url and a Key."
            )
            .ValidateOnStart();
        services.TryAddSingleton<LongviewClient>();
        services.TryAddSingleton<OutcomeSender>();
        services.AddHostedService(provider => provider.GetRequiredService<OutcomeSender>());
        services.AddHostedService<WarmUp>();

        var http = services.AddHttpClient(LongviewClient.HttpClientName, (provider, client) =>
        {
            var given = provider.GetRequiredService<IOptions<LongviewOptions>>().Value;
            client.BaseAddress = new($"{given.Url!.AbsoluteUri.TrimEnd('/')}/");
            client.DefaultRequestHeaders.Authorization = new("Bearer", given.Key!.Trim());
            client.Timeout = Timeout.InfiniteTimeSpan;
        });

        // A call that works logs nothing above Debug, since there is one for each of the application's requests.
        http.RemoveAllLoggers();
        http.AddResilienceHandler("longview", (pipeline, context) =>
        {
            // Each call's own deadline ends the retries.
            var retries = new HttpRetryStrategyOptions
            {
                MaxRetryAttempts = int.MaxValue,
                Delay = TimeSpan.FromMilliseconds(25),
                MaxDelay = TimeSpan.FromSeconds(2),
            };
            var isTransient = retries.ShouldHandle;
            retries.ShouldHandle = attempt =>
                attempt.Context.GetRequestMessage()?.Options.TryGetValue(RulesWatch.IsPoll, out _) == true
                    ? new(false)
                    : isTransient(attempt);
            var telemetry = new TelemetryOptions(context.ServiceProvider.GetRequiredService<IOptions<TelemetryOptions>>().Value)
            {
                LoggerFactory = context.ServiceProvider.GetRequiredService<ILoggerFactory>(),
                SeverityProvider = happened =>
                    happened.Event.Severity is ResilienceEventSeverity.Information
                        ? ResilienceEventSeverity.Debug
                        : happened.Event.Severity,
            };
            pipeline.AddRetry(retries).AddTimeout(TimeSpan.FromSeconds(10)).ConfigureTelemetry(telemetry);
        });
        return http;
    }
}
