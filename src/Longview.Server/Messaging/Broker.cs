using System.Text.Json;
using Longview.Server.Health;
using RabbitMQ.Client;

namespace Longview.Server.Messaging;

/// <summary>Plain AMQP, for what MassTransit does not cover: the error queues, and replies to other clients.</summary>
internal sealed class Broker : IErrorQueues, IAsyncDisposable
{
    private static readonly string[] Queues = [BusSetup.OutcomeQueue, BusSetup.AssignmentQueue];

    private readonly SemaphoreSlim _connecting = new(1);
    private IChannel? _replies;
    private IConnection? _connection;

    public Broker(Uri address)
    {
        Settings = new()
        {
            Uri = address,
            AutomaticRecoveryEnabled = false,
            RequestedConnectionTimeout = TimeSpan.FromSeconds(3),
            RequestedHeartbeat = TimeSpan.FromSeconds(10),
            ClientProvidedName = "longview",
        };
        Settings.Port = Settings.Endpoint.Port;
        Settings.VirtualHost = Settings.VirtualHost.Length == 0 ? "/" : Settings.VirtualHost;
        Settings.Ssl.AcceptablePolicyErrors = System.Net.Security.SslPolicyErrors.None;
    }

    public ConnectionFactory Settings { get; }

    public async Task<long> CountAsync(CancellationToken cancel)
    {
        await using var channel = await OpenChannelAsync(cancel);
        var depth = 0L;
        foreach (var queue in Queues)
        {
            depth += (await DeclareAsync(channel, $"{queue}_error", cancel)).MessageCount;
        }

        return depth;
    }

    /// <summary>Sends back the messages that are in the error queues now. Each leaves only once the broker holds its copy.</summary>
    public async Task<long> RequeueAsync(CancellationToken cancel)
    {
        await using var channel = await OpenChannelAsync(cancel);
        var moved = 0L;
        foreach (var queue in Queues)
        {
            var errors = await DeclareAsync(channel, $"{queue}_error", cancel);
            for (
                var left = errors.MessageCount;
                left > 0 && await channel.BasicGetAsync(errors.QueueName, autoAck: false, cancel) is { } message;
                left--
            )
            {
                var properties = new BasicProperties(message.BasicProperties)
                {
                    Persistent = true,
                    Headers = message.BasicProperties.Headers?.Where(header => !IsAboutFault(header.Key)).ToDictionary(),
                };
                await channel.BasicPublishAsync("", queue, mandatory: true, properties, message.Body, cancel);
                await channel.BasicAckAsync(message.DeliveryTag, multiple: false, cancel);
                moved++;
            }
        }

        return moved;
    }

    public async Task ReplyAsync(IReadOnlyBasicProperties request, string replyTo, object reply, CancellationToken cancel)
    {
        await ConnectAsync(cancel);
        var properties = new BasicProperties { ContentType = "application/json", CorrelationId = request.CorrelationId };
        await _replies!.BasicPublishAsync(
            "",
            replyTo,
            mandatory: false,
            properties,
            JsonSerializer.SerializeToUtf8Bytes(reply, JsonSerializerOptions.Web),
            cancel
        );
    }

    public async ValueTask DisposeAsync()
    {
        await (_connection?.DisposeAsync() ?? ValueTask.CompletedTask);
        _connecting.Dispose();
    }

    private static bool IsAboutFault(string header) =>
        header == "MT-Reason" || header.StartsWith("MT-Fault-", StringComparison.Ordinal);

    private static Task<QueueDeclareOk> DeclareAsync(IChannel channel, string queue, CancellationToken cancel) =>
        channel.QueueDeclareAsync(queue, durable: true, exclusive: false, autoDelete: false, cancellationToken: cancel);

    private async Task<IChannel> OpenChannelAsync(CancellationToken cancel) =>
        await (await ConnectAsync(cancel)).CreateChannelAsync(
            new(publisherConfirmationsEnabled: true, publisherConfirmationTrackingEnabled: true),
            cancel
        );

    private async Task<IConnection> ConnectAsync(CancellationToken cancel)
    {
        await _connecting.WaitAsync(cancel);
        try
        {
            if (_connection is not { IsOpen: true } || _replies is not { IsOpen: true })
            {
                (var broken, _connection) = (_connection, null);
                await (broken?.DisposeAsync() ?? ValueTask.CompletedTask);
                _connection = await Settings.CreateConnectionAsync(cancel);
                _replies = await _connection.CreateChannelAsync(cancellationToken: cancel);
            }

            return _connection;
        }
        finally
        {
            _connecting.Release();
        }
    }
}
