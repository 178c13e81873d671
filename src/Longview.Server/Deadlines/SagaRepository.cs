using Longview.Server.Outbox;
using Longview.Server.Storage;
using Marten;
using MassTransit;
using MassTransit.Context;
using MassTransit.Saga;
using MassTransit.Scheduling;
using Npgsql;

namespace Longview.Server.Deadlines;

/// <summary>Handles each saga message in one transaction, which saves the saga, sets its timers and deletes the timer that fired.</summary>
internal sealed class SagaRepository(IDocumentStore store, NpgsqlDataSource database)
    : ISagaRepositoryContextFactory<DeadlineSaga>
{
    public async Task Send<T>(ConsumeContext<T> context, IPipe<SagaRepositoryContext<DeadlineSaga, T>> next)
        where T : class
    {
        var cancel = context.CancellationToken;
        await using var connection = await database.OpenConnectionAsync(cancel);
        await using var transaction = await connection.BeginTransactionAsync(cancel);
        await connection.RunAsync(Sql.Lock(LockKind.Saga, ((DeadlineMessage)(object)context.Message).ExperimentId), cancel);
        await using var session = store.SessionIn(transaction);

        // Every node sends every due timer, and the first to arrive takes it.
        var timer = context.GetSchedulingTokenId().GetValueOrDefault();
        if (await session.CheckExistsAsync<SagaTimer>(timer, cancel))
        {
            session.Delete<SagaTimer>(timer);
            var scheduler = new ConsumeMessageSchedulerContext(context, _ => new MessageScheduler(
                new TimerScheduler(session),
                context.GetPayload<IBusTopology>()
            ));
            await next.Send(new SessionContext<T>(session, context, scheduler));
            await session.SaveChangesAsync(cancel);
            await transaction.CommitAsync(cancel);
        }
    }

    public Task SendQuery<T>(
        ConsumeContext<T> context,
        ISagaQuery<DeadlineSaga> query,
        IPipe<SagaRepositoryQueryContext<DeadlineSaga, T>> next
    )
        where T : class => throw new NotSupportedException("The saga is correlated by id only.");

    public void Probe(ProbeContext context) => context.Add("persistence", "postgresql");

    private sealed class TimerScheduler(IDocumentSession session) : IScheduleMessageProvider
    {
        public Task<ScheduledMessage<T>> ScheduleSend<T>(
            Uri destinationAddress,
            DateTime scheduledTime,
            T message,
            IPipe<SendContext<T>> pipe,
            CancellationToken cancellationToken
        )
            where T : class
        {
            var timer = ((DeadlineMessage)(object)message).ToTimer(scheduledTime);
            session.Store(timer);
            return Task.FromResult<ScheduledMessage<T>>(
                new ScheduledMessageHandle<T>(timer.Id, scheduledTime, destinationAddress, message)
            );
        }

        public Task CancelScheduledSend(Guid tokenId, CancellationToken cancellationToken)
        {
            session.Delete<SagaTimer>(tokenId);
            return Task.CompletedTask;
        }

        public Task CancelScheduledSend(Uri destinationAddress, Guid tokenId, CancellationToken cancellationToken) =>
            CancelScheduledSend(tokenId, cancellationToken);
    }

    private sealed class SessionContext<TMessage>(
        IDocumentSession session,
        ConsumeContext<TMessage> message,
        MessageSchedulerContext scheduler
    ) : ConsumeContextScope<TMessage>(message, scheduler), SagaRepositoryContext<DeadlineSaga, TMessage>
        where TMessage : class
    {
        public Task<SagaConsumeContext<DeadlineSaga, T>> CreateSagaConsumeContext<T>(
            ConsumeContext<T> consumeContext,
            DeadlineSaga instance,
            SagaConsumeContextMode mode
        )
            where T : class =>
            Task.FromResult<SagaConsumeContext<DeadlineSaga, T>>(
                new DefaultSagaConsumeContext<DeadlineSaga, T>(consumeContext, instance)
            );

        public Task<SagaConsumeContext<DeadlineSaga, TMessage>> Add(DeadlineSaga instance) =>
            CreateSagaConsumeContext(this, instance, SagaConsumeContextMode.Add);

        public Task<SagaConsumeContext<DeadlineSaga, TMessage>> Insert(DeadlineSaga instance) => Add(instance);

        public async Task<SagaConsumeContext<DeadlineSaga, TMessage>?> Load(Guid correlationId) =>
            await session.LoadAsync<DeadlineSaga>(correlationId, CancellationToken) is { } saga
                ? await CreateSagaConsumeContext(this, saga, SagaConsumeContextMode.Load)
                : null;

        public Task Save(SagaConsumeContext<DeadlineSaga> context) => Update(context);

        public Task Update(SagaConsumeContext<DeadlineSaga> context)
        {
            session.Store(context.Saga);
            return Task.CompletedTask;
        }

        public Task Delete(SagaConsumeContext<DeadlineSaga> context)
        {
            session.Delete(context.Saga);
            return Task.CompletedTask;
        }

        // Nothing is stored until Save or Update, so there is nothing to take back.
        public Task Discard(SagaConsumeContext<DeadlineSaga> context) => Task.CompletedTask;

        public Task Undo(SagaConsumeContext<DeadlineSaga> context) => Task.CompletedTask;
    }
}
