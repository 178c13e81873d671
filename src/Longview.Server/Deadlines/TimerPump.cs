using Longview.Server.Outbox;
using Longview.Server.Polling;
using Marten;
using MassTransit;

namespace Longview.Server.Deadlines;

/// <summary>Sends the saga its due timers, and sends them again for as long as they stay stored.</summary>
internal sealed class TimerPump(IDocumentStore store, IBus bus, SetAside setAside, TimeProvider clock, ILogger<TimerPump> logger)
    : PollingService(TimeSpan.FromMilliseconds(100), logger)
{
    private const int MostInFlight = 256;
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(1);

    private Dictionary<Guid, long> _sentAt = [];

    protected override async Task PollAsync(CancellationToken cancel)
    {
        var (now, unreadable) = (clock.GetUtcNow(), setAside.Experiments);
        await using var session = store.QuerySession();
        var due = await session
            .Query<SagaTimer>()
            .Where(timer => timer.Due <= now && !timer.ExperimentId.IsOneOf(unreadable))
            .OrderBy(timer => timer.Due)
            .Take(MostInFlight)
            .ToListAsync(cancel);
        var saga = await bus.GetSendEndpoint(new($"queue:{DeadlineSetup.Queue}"));
        var sentAt = new Dictionary<Guid, long>();
        foreach (var timer in due)
        {
            if (!_sentAt.TryGetValue(timer.Id, out var timestamp) || clock.GetElapsedTime(timestamp) > Patience)
            {
                timestamp = clock.GetTimestamp();
                await saga.Send(
                    (object)DeadlineMessage.Of(timer),
                    Pipe.Execute<SendContext>(send => send.Headers.Set(MessageHeaders.SchedulingTokenId, timer.Id)),
                    cancel
                );
            }

            sentAt[timer.Id] = timestamp;
        }

        _sentAt = sentAt;
    }
}
