using System.Globalization;
using System.Net;
using System.Security.Cryptography;
using System.Text;
using Longview.Server.Describing;
using Longview.Server.Operating;
using Longview.Server.Outbox;
using Longview.Server.Reading;
using Longview.Server.Refusals;
using Longview.Server.Storage;
using Npgsql;

namespace Longview.Server.Webhooks;

/// <summary>Posts messages, signed by the Standard Webhooks spec, and notes what became of each.</summary>
internal sealed class WebhookSender(
    NpgsqlDataSource database,
    WebhookHosts hosts,
    ExperimentReader reader,
    Confirmations confirmations,
    DatabaseClock realTime,
    TimeProvider clock
) : IDisposable
{
    /// <summary>The waits double from a second to an hour, so this is about three days.</summary>
    private const int MostAttempts = 84;

    private readonly HttpClient _http = new(
        new SocketsHttpHandler
        {
            AllowAutoRedirect = false,
            UseCookies = false,
            Proxy = new ProxyButForLoopback(),
            PooledConnectionLifetime = TimeSpan.FromMinutes(5),
        }
    )
    {
        Timeout = TimeSpan.FromSeconds(15),
    };

    /// <summary>Oldest first. It stops at the first failure, to spare a receiver that is down.</summary>
    public async Task SendWhatIsDueAsync(string webhook, CancellationToken cancel)
    {
        while (await WebhookTables.NextAsync(database, webhook, clock.GetUtcNow(), cancel) is { } delivery)
        {
            // A failover must not take back what a receiver was told.
            await confirmations.RequireAllAsync(cancel);
            var (body, error) = await TryAsync(delivery, cancel);
            if (error is null)
            {
                await database.RunAsync(WebhookTables.Delivered(delivery.Id), cancel);
                continue;
            }

            var wait = TimeSpan.FromSeconds(Math.Min(3600, Math.Pow(2, delivery.Attempts)));
            DateTimeOffset? due = delivery.Attempts + 1 < MostAttempts ? clock.GetUtcNow() + wait : null;
            await database.RunAsync(WebhookTables.Postpone(delivery.Id, body, error, due), cancel);
            return;
        }
    }

    public void Dispose() => _http.Dispose();

    private async Task<(byte[] Body, string? Error)> TryAsync(WebhookDelivery delivery, CancellationToken cancel)
    {
        var body = delivery.Body ?? [];
        try
        {
            body = delivery.Body ?? Notices.OfCommitment(await reader.StateAsync(delivery.Experiment, cancel));
            return (body, await PostAsync(delivery, body, cancel));
        }
        catch (Exception failure) when (failure is HttpRequestException or UnreadableLogException)
        {
            return (body, Problems.CauseOf(failure));
        }
        catch (OperationCanceledException) when (!cancel.IsCancellationRequested)
        {
            return (body, $"It did not answer within {_http.Timeout.TotalSeconds} seconds.");
        }
    }

    private async Task<string?> PostAsync(WebhookDelivery delivery, byte[] body, CancellationToken cancel)
    {
        // The list may have changed since the webhook was made.
        var url = new Uri(delivery.Url);
        if (!hosts.Allow(url))
        {
            return $"It was not called: {WebhookHosts.Refusal(url)}";
        }

        var (id, timestamp) = (
            $"msg_{delivery.Id:N}",
            realTime.GetUtcNow().ToUnixTimeSeconds().ToString(CultureInfo.InvariantCulture)
        );
        var key = Convert.FromBase64String(delivery.Secret["whsec_".Length..]);
        byte[] signed = [.. Encoding.ASCII.GetBytes($"{id}.{timestamp}."), .. body];
        using var request = new HttpRequestMessage(HttpMethod.Post, url)
        {
            Content = new ByteArrayContent(body) { Headers = { ContentType = new("application/json") } },
            Headers =
            {
                { "webhook-id", id },
                { "webhook-timestamp", timestamp },
                { "webhook-signature", $"v1,{Convert.ToBase64String(HMACSHA256.HashData(key, signed))}" },
            },
        };
        using var response = await _http.SendAsync(request, HttpCompletionOption.ResponseHeadersRead, cancel);
        return response.IsSuccessStatusCode ? null : $"It answered {(int)response.StatusCode}.";
    }

    private sealed class ProxyButForLoopback : IWebProxy
    {
        public ICredentials? Credentials { get; set; } = HttpClient.DefaultProxy.Credentials;

        public Uri? GetProxy(Uri destination) => HttpClient.DefaultProxy.GetProxy(destination);

        public bool IsBypassed(Uri host) => host.IsLoopback || HttpClient.DefaultProxy.IsBypassed(host);
    }
}
