using System.Text.Json;
using Longview.Contracts;
using Longview.Server.Refusals;
using RabbitMQ.Client;

namespace Longview.Server.Messaging;

/// <summary>
/// Sends persistent replies, and waits until the broker holds each. While the broker takes none, as under an alarm, they
/// wait in memory up to a bound, so that the consumers can go on and clear the alarm.
/// </summary>
internal sealed partial class Replies(Broker broker, Publisher publisher, ILogger<Replies> logger)
{
    private const long MostWaitingBytes = 64 * 1024 * 1024;

    /// <summary>About what a reply takes in memory, beside its JSON.</summary>
    private const int Overhead = 4096;

    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(2);

    private long _waitingBytes;

    /// <summary>Returns what it sent: the reply, or a problem in place of one that is too large.</summary>
    public async Task<object> SendAsync(Requester requester, object reply, CancellationToken cancel)
    {
        var json = MessageSize.TrySerialize(reply, JsonSerializerOptions.Web);
        if (json is null)
        {
            reply = Problems.Of(
                413,
                $"The reply would pass the bus's limit of {MessageSize.Most >> 20} MiB. All is stored: ask again for fewer units at a time."
            );
            json = JsonSerializer.SerializeToUtf8Bytes((Problem)reply, JsonSerializerOptions.Web);
        }

        var sending = DeliverAsync(requester, reply, json);
        var waiting = Interlocked.Read(ref _waitingBytes);
        if (waiting == 0 || waiting > MostWaitingBytes)
        {
            await Task.WhenAny(sending, Task.Delay(waiting == 0 ? Patience : Timeout.InfiniteTimeSpan, cancel));
            cancel.ThrowIfCancellationRequested();
        }

        if (!sending.IsCompleted)
        {
            _ = CountWhileWaitingAsync(sending, json.Length + Overhead);
        }

        return reply;
    }

    private async Task CountWhileWaitingAsync(Task sending, long bytes)
    {
        Interlocked.Add(ref _waitingBytes, bytes);
        await sending;
        Interlocked.Add(ref _waitingBytes, -bytes);
    }

    // If the broker has gone, the request cannot be acknowledged either, and is answered when it comes again.
    private async Task DeliverAsync(Requester requester, object reply, byte[] json)
    {
        try
        {
            if (requester is PlainRequester plain)
            {
                var properties = new BasicProperties { ContentType = "application/json", CorrelationId = plain.CorrelationId };
                await broker.SendAsync(plain.Queue, properties, json, mandatory: false, CancellationToken.None);
            }
            else
            {
                await publisher.RespondAsync((MassTransitRequester)requester, reply);
            }
        }
        catch (Exception failure)
        {
            LogFailure(failure.GetBaseException().Message);
        }
    }

    [LoggerMessage(LogLevel.Warning, "A reply on the bus could not be sent: {Cause}")]
    private partial void LogFailure(string cause);
}
