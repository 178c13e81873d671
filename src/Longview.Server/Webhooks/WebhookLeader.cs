using Longview.Contracts;
using Longview.Server.Outbox;
using Longview.Server.Polling;
using Longview.Server.Reading;
using Longview.Server.Storage;
using Npgsql;

namespace Longview.Server.Webhooks;

/// <summary>On one node at a time: watches for what is in no log, and keeps each webhook's messages going out.</summary>
internal sealed class WebhookLeader(
    NpgsqlDataSource database,
    ExperimentReader reader,
    WebhookSender sender,
    TimeProvider clock,
    ILogger<WebhookLeader> logger
) : PollingService(TimeSpan.FromSeconds(1), logger)
{
    protected override async Task PollAsync(CancellationToken cancel)
    {
        if ((await WebhookTables.ListAsync(database, cancel)).Count == 0)
        {
            return;
        }

        await using var lead = await Lead.TryTakeAsync(database, LockKind.Webhooks, cancel);
        if (lead is null)
        {
            return;
        }

        // Each webhook has a task of its own, so that a slow receiver holds up no other.
        var sending = new Dictionary<string, Task>();
        var watch = new NoticeWatch(lead, (string[])(await lead.RunAsync(WebhookTables.SelectMarks(), cancel))!);
        using var leading = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        try
        {
            while (await WebhookTables.ListAsync(database, cancel) is { Count: > 0 } webhooks)
            {
                // It throws if the lock has gone.
                await lead.RunAsync(Sql.Command("select"), cancel);
                await KeepSendingAsync(webhooks, sending, leading.Token);
                await watch.LookAsync(webhooks, await reader.ReadAllAsync(cancel), clock.GetUtcNow(), cancel);
                await Task.Delay(TimeSpan.FromSeconds(1), cancel);
            }
        }
        finally
        {
            await leading.CancelAsync();
            await Task.WhenAll(sending.Values).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    private async Task KeepSendingAsync(List<WebhookState> webhooks, Dictionary<string, Task> sending, CancellationToken cancel)
    {
        foreach (var webhook in webhooks.Where(webhook => webhook.Pending > 0))
        {
            var last = sending.GetValueOrDefault(webhook.Id, Task.CompletedTask);
            if (last.IsCompleted)
            {
                await last;
                sending[webhook.Id] = sender.SendWhatIsDueAsync(webhook.Id, cancel);
            }
        }
    }
}
