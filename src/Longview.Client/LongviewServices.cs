using Longview.Client;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Microsoft.Extensions.Http.Resilience;
using Microsoft.Extensions.Options;
using Polly;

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

        var http = services.AddHttpClient(LongviewClient.HttpClientName, (provider, client) =>
        {
            var given = provider.GetRequiredService<IOptions<LongviewOptions>>().Value;
            client.BaseAddress = new($"{given.Url!.AbsoluteUri.TrimEnd('/')}/");
            client.DefaultRequestHeaders.Authorization = new("Bearer", given.Key!.Trim());
            client.Timeout = Timeout.InfiniteTimeSpan;
        });

        // Each call's own deadline ends the retries.
        http.AddResilienceHandler("longview", pipeline => pipeline
                .AddRetry(
                    new HttpRetryStrategyOptions
                    {
                        MaxRetryAttempts = int.MaxValue,
                        Delay = TimeSpan.FromMilliseconds(25),
                        MaxDelay = TimeSpan.FromSeconds(2),
                    }
                )
                .AddTimeout(TimeSpan.FromSeconds(10)));
        return http;
    }
}
