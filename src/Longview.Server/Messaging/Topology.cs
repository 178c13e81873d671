using Longview.Contracts;
using RabbitMQ.Client;
using RabbitMQ.Client.Exceptions;

namespace Longview.Server.Messaging;

/// <param name="Types">The MassTransit messages that are routed to it.</param>
internal sealed record IntakeQueue(string Name, params Type[] Types)
{
    public string ErrorQueue => $"{Name}_error";
}

/// <summary>The exchanges and queues on RabbitMQ. Their names are a contract: see docs/bus.md.</summary>
internal static class Topology
{
    public static readonly IntakeQueue Outcomes = new("longview-outcomes", typeof(ReportOutcome), typeof(ReportOutcomes));
    public static readonly IntakeQueue Assignments = new("longview-assignments", typeof(AssignUnit), typeof(AssignUnits));
    public static readonly IntakeQueue Events = new("longview-events", typeof(TrackEvents));
    public static readonly IntakeQueue[] Queues = [Outcomes, Assignments, Events];

    private static readonly Type[] Published =
    [
        typeof(RecordsLogged),
        typeof(UnitsAssigned),
        typeof(OutcomesRecorded),
        typeof(ExperimentCreated),
        typeof(ArmEliminated),
        typeof(ExperimentCommitted),
        typeof(ExperimentPaused),
        typeof(ExperimentResumed),
        typeof(ExperimentCancelled),
        typeof(ExperimentRescheduled),
        typeof(ArmRetired),
        typeof(GuardrailBroken),
        typeof(DateBroughtForward),
        typeof(ExperimentOverridden),
        typeof(OverrideReleased),
        typeof(FollowUpFinished),
        typeof(ExperimentAmended),
        typeof(UnitsExcluded),
    ];

    /// <summary>All of it at start, so that a consumer can bind before the first message.</summary>
    public static async Task DeclareAsync(IConnection connection, CancellationToken cancel)
    {
        await using var channel = await connection.CreateChannelAsync(cancellationToken: cancel);
        Task ExchangeAsync(string name) =>
            channel.ExchangeDeclareAsync(name, ExchangeType.Fanout, durable: true, cancellationToken: cancel);

        foreach (var type in Published.Concat(Queues.SelectMany(queue => queue.Types)))
        {
            await ExchangeAsync(ExchangeOf(type));
        }

        foreach (var queue in Queues)
        {
            await CountOrDeclareAsync(connection, queue.Name, cancel);
            await CountOrDeclareAsync(connection, queue.ErrorQueue, cancel);
            await ExchangeAsync(queue.Name);
            await channel.QueueBindAsync(queue.Name, queue.Name, "", cancellationToken: cancel);
            foreach (var type in queue.Types)
            {
                await channel.ExchangeBindAsync(queue.Name, ExchangeOf(type), "", cancellationToken: cancel);
            }
        }
    }

    /// <summary>The messages that wait in a queue. One that exists is taken as it is, whatever its type and arguments.</summary>
    public static async Task<uint> CountOrDeclareAsync(IConnection connection, string queue, CancellationToken cancel)
    {
        try
        {
            await using var asking = await connection.CreateChannelAsync(cancellationToken: cancel);
            return (await asking.QueueDeclarePassiveAsync(queue, cancel)).MessageCount;
        }
        catch (OperationInterruptedException missing) when (missing.ShutdownReason?.ReplyCode == Constants.NotFound)
        {
            await using var declaring = await connection.CreateChannelAsync(cancellationToken: cancel);
            await declaring.QueueDeclareAsync(
                queue,
                durable: true,
                exclusive: false,
                autoDelete: false,
                cancellationToken: cancel
            );
            return 0;
        }
    }

    private static string ExchangeOf(Type type) => $"{type.Namespace}:{type.Name}";
}
