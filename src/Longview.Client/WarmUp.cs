using System.Net.Http.Json;
using Longview.Contracts;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace Longview.Client;

/// <summary>
/// Connects and runs the client's code while the host starts. A process's first call otherwise spends its whole deadline on
/// being compiled, and its unit gets the fallback. A platform that is down delays the start, and never fails it.
/// </summary>
internal sealed partial class WarmUp(IHttpClientFactory clients, ILogger<LongviewClient> logger) : IHostedService
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(2);

    public async Task StartAsync(CancellationToken cancellationToken)
    {
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        limit.CancelAfter(Patience);
        using var http = clients.CreateClient(LongviewClient.HttpClientName);
        try
        {
            using var sample = JsonContent.Create(new AssignmentRequest("unit"), options: LongviewClient.Json);
            await sample.ReadFromJsonAsync<AssignmentReply>(LongviewClient.Json, limit.Token);
            using var response = await http.GetAsync("health/live", limit.Token);
            response.EnsureSuccessStatusCode();
        }
        catch (Exception) when (!cancellationToken.IsCancellationRequested)
        {
            LogAway(http.BaseAddress?.Authority);
        }
    }

    public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    [LoggerMessage(LogLevel.Warning, "Longview does not answer at {Address}. Units get the fallback arm until it does.")]
    private partial void LogAway(string? address);
}
