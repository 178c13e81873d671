using System.Net.Security;
using System.Security.Authentication;
using Longview.Server.Refusals;
using MassTransit;

namespace Longview.Server.Messaging;

/// <summary>
/// MassTransit on RabbitMQ, for all that goes out in an envelope. After an outage it can take minutes to reconnect,
/// and after some refusals it never does. So a bus is replaced when it fails, and when the broker is found to be back.
/// </summary>
internal sealed class Publisher(Broker broker) : IAsyncDisposable
{
    private const string DirectReplyQueue = "amq.rabbitmq.reply-to";

    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan PatienceWithReplies = TimeSpan.FromMinutes(10);

    private readonly Lock _lock = new();
    private Task<IBusControl>? _bus;
    private int _reconnections;

    /// <summary>Completes when the broker has confirmed it.</summary>
    public Task PublishAsync(object message, Guid messageId, CancellationToken cancel) =>
        UseAsync(
            (bus, limit) => bus.Publish(message, Pipe.Execute<PublishContext>(publish => publish.MessageId = messageId), limit),
            Patience,
            cancel
        );

    public Task RespondAsync(MassTransitRequester requester, object reply)
    {
        void Address(SendContext send)
        {
            (send.RequestId, send.ConversationId, send.InitiatorId) = (
                requester.RequestId,
                requester.ConversationId,
                requester.InitiatorId
            );
            send.Durable = true;
            if (
                requester.ReplyTo is { Length: > 0 } replyTo
                && requester.Address.AbsolutePath.EndsWith(DirectReplyQueue, StringComparison.Ordinal)
            )
            {
                send.SetRoutingKey(replyTo);
            }
        }

        return UseAsync(
            async (bus, limit) =>
                await (await bus.GetSendEndpoint(requester.Address)).Send(reply, Pipe.Execute<SendContext>(Address), limit),
            PatienceWithReplies,
            CancellationToken.None
        );
    }

    public async ValueTask DisposeAsync()
    {
        if (_bus is { } bus)
        {
            await DiscardAsync(bus);
        }
    }

    private async Task UseAsync(Func<IBus, CancellationToken, Task> use, TimeSpan patience, CancellationToken cancel)
    {
        var reconnections = broker.Reconnections;
        if (Interlocked.Exchange(ref _reconnections, reconnections) < reconnections && _bus is { } stale)
        {
            _ = DiscardAsync(stale);
        }

        using var limit = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        limit.CancelAfter(patience);
        Task<IBusControl> starting;
        lock (_lock)
        {
            starting = _bus ??= Task.Run(StartAsync, CancellationToken.None);
        }

        try
        {
            await use(await starting.WaitAsync(limit.Token), limit.Token).WaitAsync(limit.Token);
        }
        catch (Exception failure) when (!cancel.IsCancellationRequested)
        {
            // A broker that is only slow, or under an alarm, would treat a new connection no better.
            if (!limit.IsCancellationRequested)
            {
                await DiscardAsync(starting);
            }

            throw new UnavailableException($"RabbitMQ does not take messages: {failure.GetBaseException().Message}");
        }
    }

    private async Task DiscardAsync(Task<IBusControl> bus)
    {
        lock (_lock)
        {
            if (_bus != bus)
            {
                return;
            }

            _bus = null;
        }

        // It may still be starting, or be blocked, and then stops when it can.
        async Task StopAsync() => await (await bus).StopAsync(TimeSpan.FromSeconds(3));
        await StopAsync().WaitAsync(TimeSpan.FromSeconds(3)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    private async Task<IBusControl> StartAsync()
    {
        var bus = Bus.Factory.CreateUsingRabbitMq(rabbit =>
        {
            // Indenting can make a deeply nested payload many times larger.
            rabbit.ConfigureJsonSerializerOptions(json => new(json) { WriteIndented = false });
            rabbit.Host(broker.Settings.HostName, (ushort)broker.Settings.Port, broker.Settings.VirtualHost, "longview", SignIn);
        });
        await bus.StartAsync(Patience);
        return bus;
    }

    private void SignIn(IRabbitMqHostConfigurator host)
    {
        var settings = broker.Settings;
        host.Username(settings.UserName);
        host.Password(settings.Password);
        host.Heartbeat(settings.RequestedHeartbeat);
        if (settings.Ssl.Enabled)
        {
            host.UseSsl(tls =>
            {
                (tls.ServerName, tls.Protocol) = (settings.HostName, SslProtocols.None);
                tls.EnforcePolicyErrors(SslPolicyErrors.RemoteCertificateChainErrors);
            });
        }
    }
}
