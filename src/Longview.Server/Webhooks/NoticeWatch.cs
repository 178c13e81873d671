using Longview.Contracts;
using Longview.Server.Describing;
using Longview.Server.Outbox;
using Longview.Server.Reading;
using Longview.Server.Storage;

namespace Longview.Server.Webhooks;

/// <summary>Queues a message once for each alert that opens, and each time that a date comes nearer.</summary>
/// <param name="marks">Those that are stored.</param>
internal sealed class NoticeWatch(Lead lead, string[] marks)
{
    /// <summary>An alert must have been gone for this long before it is news again, so that one which flickers sends no stream.</summary>
    private static readonly TimeSpan Quiet = TimeSpan.FromHours(1);

    private static readonly (TimeSpan Span, string Name)[] Nearness =
    [
        (TimeSpan.FromHours(1), "an hour"),
        (TimeSpan.FromDays(1), "a day"),
        (TimeSpan.FromDays(7), "a week"),
    ];

    private readonly Dictionary<string, DateTimeOffset?> _lastSeen = marks.ToDictionary(mark => mark, _ => (DateTimeOffset?)null);

    public async Task LookAsync(List<WebhookState> webhooks, Readings readings, DateTimeOffset now, CancellationToken cancel)
    {
        foreach (var notice in Find(readings, now))
        {
            foreach (var webhook in webhooks.Where(webhook => webhook.Kinds.Contains(notice.Kind)))
            {
                var key = $"{webhook.Id} {notice.Mark}";
                if (!_lastSeen.ContainsKey(key))
                {
                    await lead.RunAsync(
                        WebhookTables.AnnounceOnce(webhook.Id, notice.Mark, notice.Experiment, notice.Body()),
                        cancel
                    );
                }

                _lastSeen[key] = now;
            }
        }

        await ForgetWhatHasGoneAsync(now, cancel);
    }

    private static IEnumerable<Notice> Find(Readings readings, DateTimeOffset now)
    {
        Notice OfAlert(string id, Alert alert) =>
            new(Notices.Alert, id, $"{id} {alert.Kind} {Uri.EscapeDataString(alert.Arm ?? "")}", () =>
                Notices.Of(alert, id, now)
            );

        foreach (var unreadable in readings.Unreadable)
        {
            yield return OfAlert(unreadable.Id, new("unreadable-log", unreadable.Detail));
        }

        foreach (var reading in readings.Readable)
        {
            var (id, experiment) = (reading.Log.Id, reading.Log.Experiment);
            foreach (var alert in reading.Alerts)
            {
                yield return OfAlert(id, alert);
            }

            var left = experiment.CommitAt - now;
            if (
                !experiment.HasEnded
                && left > TimeSpan.Zero
                && Array.Find(Nearness, near => left <= near.Span).Name is { } within
            )
            {
                yield return new(Notices.Near, id, $"{id} {experiment.CommitAt.UtcTicks} {within}", () =>
                    Notices.OfNearDate(reading.State, within, now)
                );
            }
        }
    }

    private async Task ForgetWhatHasGoneAsync(DateTimeOffset now, CancellationToken cancel)
    {
        foreach (var (key, seen) in _lastSeen.ToList())
        {
            _lastSeen[key] = seen ?? now;
            if (now - seen > Quiet && key.Split(' ', 2) is [var webhook, var mark])
            {
                await lead.RunAsync(WebhookTables.Unmark(webhook, mark), cancel);
                _lastSeen.Remove(key);
            }
        }
    }

    private sealed record Notice(string Kind, string Experiment, string Mark, Func<byte[]> Body);
}
