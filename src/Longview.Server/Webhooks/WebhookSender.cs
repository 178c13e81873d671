using System.Globalization;
using System.Net;
using System.Security.Cryptography;
using System.Text;
using Longview.Core.Input;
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

    private const int LongestReason = 300;

    private static readonly TimeSpan LongestRest = TimeSpan.FromDays(1);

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
        DefaultRequestHeaders =
        {
            UserAgent = { new("Longview", typeof(WebhookSender).Assembly.GetName().Version!.ToString(3)) },
        },
    };

    /// <summary>Oldest first. It stops at the first failure, to spare a receiver that is down.</summary>
    public async Task SendWhatIsDueAsync(string webhook, CancellationToken cancel)
    {
        while (await WebhookTables.NextAsync(database, webhook, clock.GetUtcNow(), cancel) is { } delivery)
        {
            // A failover must not take back what a receiver was told.
            await confirmations.RequireAllAsync(cancel);
            var (body, refusal) = await TryAsync(delivery, cancel);
            if (refusal is not null)
            {
                await NoteAsync(delivery, body, refusal, cancel);
                return;
            }

            await database.RunAsync(WebhookTables.Delivered(delivery.Id), cancel);
        }
    }

    public void Dispose() => _http.Dispose();

    private static async Task<string> ReasonOfAsync(HttpResponseMessage response, CancellationToken cancel)
    {
        using var patience = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        patience.CancelAfter(TimeSpan.FromSeconds(2));
        try
        {
            var (start, body) = (new byte[LongestReason], await response.Content.ReadAsStreamAsync(patience.Token));
            var length = await body.ReadAtLeastAsync(start, start.Length, throwOnEndOfStream: false, patience.Token);
            return Wording.Printable(Encoding.UTF8.GetString(start, 0, length).ReplaceLineEndings(" ").Trim());
        }
        catch (Exception error) when (error is IOException or OperationCanceledException)
        {
            // The status says enough.
            return "";
        }
    }

    private async Task NoteAsync(WebhookDelivery delivery, byte[] body, Refusal refusal, CancellationToken cancel)
    {
        var now = clock.GetUtcNow();
        var wait = TimeSpan.FromSeconds(Math.Min(3600, Math.Pow(2, delivery.Attempts)));
        DateTimeOffset? due = delivery.Attempts + 1 < MostAttempts ? now + wait : null;
        await database.RunAsync(WebhookTables.Postpone(delivery.Id, body, refusal.Why, due), cancel);
        if (refusal.IsGone)
        {
            await database.RunAsync(WebhookTables.Disable(delivery.Webhook), cancel);
        }
        else if (refusal.RetryAfter is { } rest)
        {
            await database.RunAsync(
                WebhookTables.Rest(delivery.Webhook, now + (rest < LongestRest ? rest : LongestRest)),
                cancel
            );
        }
    }

    private async Task<(byte[] Body, Refusal? Refusal)> TryAsync(WebhookDelivery delivery, CancellationToken cancel)
    {
        var body = delivery.Body ?? [];
        try
        {
            body = delivery.Body ?? Notices.OfCommitment(await reader.StateAsync(delivery.Experiment, cancel));
            return (body, await PostAsync(delivery, body, cancel));
        }
        catch (Exception failure) when (failure is HttpRequestException or UnreadableLogException)
        {
            return (body, new(Problems.CauseOf(failure)));
        }
        catch (OperationCanceledException) when (!cancel.IsCancellationRequested)
        {
            return (body, new($"It did not answer within {_http.Timeout.TotalSeconds} seconds."));
        }
    }

    private async Task<Refusal?> PostAsync(WebhookDelivery delivery, byte[] body, CancellationToken cancel)
    {
        // The list may have changed since the webhook was made.
        var url = new Uri(delivery.Url);
        if (!hosts.Allow(url))
        {
            return new($"It was not called: {WebhookHosts.Refusal(url)}");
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
        if (response.IsSuccessStatusCode)
        {
            return null;
        }

        var (reason, retry) = (await ReasonOfAsync(response, cancel), response.Headers.RetryAfter);
        var isGone = response.StatusCode == HttpStatusCode.Gone;
        var why = $"It answered {(int)response.StatusCode}{(reason == "" ? "" : $" ({reason})")}.";
        return new(
            isGone ? $"{why} So it gets no more messages. Remove it, and add it again when it is back." : why,
            isGone,
            retry?.Delta ?? (retry?.Date - realTime.GetUtcNow())
        );
    }

    private sealed record Refusal(string Why, bool IsGone = false, TimeSpan? RetryAfter = null);

    private sealed class ProxyButForLoopback : IWebProxy
    {
        public ICredentials? Credentials { get; set; } = HttpClient.DefaultProxy.Credentials;

        public Uri? GetProxy(Uri destination) => HttpClient.DefaultProxy.GetProxy(destination);

        public bool IsBypassed(Uri host) => host.IsLoopback || HttpClient.DefaultProxy.IsBypassed(host);
    }
}
