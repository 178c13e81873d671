using Longview.Core.Input;
using RabbitMQ.Client;

namespace Longview.Server.Messaging;

/// <summary>Where refused messages wait, with their reasons in the headers that MassTransit's tools know.</summary>
internal sealed class ErrorQueues(Broker broker)
{
    /// <summary>Completes when the broker holds the copy.</summary>
    public Task AddAsync(Delivery message, string reason, CancellationToken cancel)
    {
        var headers = WithoutFault(message.Properties);
        headers["MT-Reason"] = "fault";
        headers["MT-Fault-Message"] = Wording.Shorten(reason, 4000);
        var properties = new BasicProperties(message.Properties) { Headers = headers, Expiration = null };
        return broker.SendAsync(message.Queue.ErrorQueue, properties, message.Body, mandatory: true, cancel);
    }

    public async Task<long> CountAsync(CancellationToken cancel)
    {
        var (connection, depth) = (await broker.ConnectAsync(cancel), 0L);
        foreach (var queue in Topology.Queues)
        {
            depth += await Topology.CountOrDeclareAsync(connection, queue.ErrorQueue, cancel);
        }

        return depth;
    }

    /// <summary>Sends back the messages that are there now. Each leaves only once the broker holds its copy.</summary>
    public async Task<long> RequeueAsync(CancellationToken cancel)
    {
        var (connection, moved) = (await broker.ConnectAsync(cancel), 0L);
        await using var channel = await connection.CreateChannelAsync(cancellationToken: cancel);
        foreach (var queue in Topology.Queues)
        {
            for (var left = await Topology.CountOrDeclareAsync(connection, queue.ErrorQueue, cancel); left > 0; left--)
            {
                if (await channel.BasicGetAsync(queue.ErrorQueue, autoAck: false, cancel) is not { } message)
                {
                    break;
                }

                var properties = new BasicProperties(message.BasicProperties) { Headers = WithoutFault(message.BasicProperties) };
                await broker.SendAsync(queue.Name, properties, message.Body, mandatory: true, cancel);
                await channel.BasicAckAsync(message.DeliveryTag, multiple: false, cancel);
                moved++;
            }
        }

        return moved;
    }

    private static Dictionary<string, object?> WithoutFault(IReadOnlyBasicProperties properties) =>
        properties
            .Headers?.Where(header => header.Key != "MT-Reason" && !header.Key.StartsWith("MT-Fault-", StringComparison.Ordinal))
            .ToDictionary()
        ?? [];
}
