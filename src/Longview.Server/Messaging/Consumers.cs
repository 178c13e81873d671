using Longview.Server.Health;
using Longview.Server.Polling;
using Longview.Server.Refusals;
using RabbitMQ.Client;
using RabbitMQ.Client.Events;

namespace Longview.Server.Messaging;

/// <summary>A message from one of the intake queues.</summary>
internal sealed record Delivery(IntakeQueue Queue, IReadOnlyBasicProperties Properties, byte[] Body);

/// <summary>Keeps the intake queues consumed. Whatever stops them, a refused login included, it starts them again each second.</summary>
internal sealed partial class Consumers(Broker broker, Intake intake, ErrorQueues errors, ILogger<Consumers> logger)
    : PollingService(TimeSpan.FromSeconds(1), logger),
        IBrokerWatch
{
    /// <summary>Messages of each queue in hand at once, so that they share group commits.</summary>
    private const ushort Prefetch = 256;

    private readonly ILogger _logger = logger;
    private volatile Session? _session;
    private volatile string _lastFailure = "they have not started yet.";

    public string? WhyNotConsuming => _session is { IsRunning: true } ? null : _lastFailure;

    public Task<long> CountErrorsAsync(CancellationToken cancel) => errors.CountAsync(cancel);

    public Task<long> RequeueAsync(CancellationToken cancel) => errors.RequeueAsync(cancel);

    /// <summary>Closing the channel hands the messages in hand back to the broker.</summary>
    public override async Task StopAsync(CancellationToken cancellationToken)
    {
        await base.StopAsync(cancellationToken);
        await EndSessionAsync();
    }

    protected override async Task PollAsync(CancellationToken cancel)
    {
        if (WhyNotConsuming is null)
        {
            return;
        }

        try
        {
            await EndSessionAsync();
            await BeginSessionAsync(cancel);
            _lastFailure = "the broker has closed their channel.";
        }
        catch (Exception failure) when (!cancel.IsCancellationRequested)
        {
            _lastFailure = failure.GetBaseException().Message;
            throw new UnavailableException($"Cannot consume from RabbitMQ: {_lastFailure}");
        }
    }

    private async Task BeginSessionAsync(CancellationToken cancel)
    {
        var connection = await broker.ConnectAsync(cancel);
        await Topology.DeclareAsync(connection, cancel);
        var session = new Session(await connection.CreateChannelAsync(cancellationToken: cancel));
        _session = session;
        await session.Channel.BasicQosAsync(prefetchSize: 0, Prefetch, global: false, cancel);
        foreach (var queue in Topology.Queues)
        {
            var consumer = new AsyncEventingBasicConsumer(session.Channel);
            consumer.UnregisteredAsync += (_, _) => session.Ending.CancelAsync();
            consumer.ReceivedAsync += (_, received) =>
            {
                // Not awaited, so that messages are handled side by side. The body is lent only for this call.
                var message = new Delivery(queue, received.BasicProperties, received.Body.ToArray());
                _ = Task.Run(() => HandleAsync(session, message, received.DeliveryTag), CancellationToken.None);
                return Task.CompletedTask;
            };
            await session.Channel.BasicConsumeAsync(queue.Name, autoAck: false, consumer, cancel);
        }

        session.HasStarted = true;
    }

    private async Task HandleAsync(Session session, Delivery message, ulong tag)
    {
        var ending = session.Ending.Token;
        try
        {
            await intake.HandleAsync(message, ending);
            await session.Channel.BasicAckAsync(tag, multiple: false, ending);
        }
        catch (Exception failure) when (!ending.IsCancellationRequested)
        {
            // The broker has failed, and not the message. The next session gets it again.
            LogFailure(failure.GetBaseException().Message);
            await session.Ending.CancelAsync();
        }
        catch (Exception)
        {
            // The session is ending, so the message goes back.
        }
    }

    private async Task EndSessionAsync()
    {
        if (Interlocked.Exchange(ref _session, null) is { } session)
        {
            await session.Ending.CancelAsync();
            await session.Channel.AbortAsync();
            await session.Channel.DisposeAsync();
        }
    }

    [LoggerMessage(LogLevel.Warning, "The consumers will start again: {Cause}")]
    private partial void LogFailure(string cause);

    /// <summary>The life of one channel.</summary>
    private sealed record Session(IChannel Channel)
    {
        public CancellationTokenSource Ending { get; } = new();

        public bool HasStarted { get; set; }

        public bool IsRunning => HasStarted && Channel.IsOpen && !Ending.IsCancellationRequested;
    }
}
