using Marten;
using MassTransit;
using MassTransit.Configuration;
using MassTransit.Saga;

namespace Longview.Server.Deadlines;

internal static class DeadlineSetup
{
    public const string Queue = "deadlines";

    /// <summary>The saga always runs on the in-process bus. Its timers are in PostgreSQL, so the date never waits for a broker.</summary>
    public static void AddDeadlines(this IServiceCollection services)
    {
        services.AddMassTransit(bus =>
        {
            bus.DisableUsageTelemetry();
            bus.AddSagaStateMachine<DeadlineStateMachine, DeadlineSaga>();
            bus.RegisterSagaRepository<
                DeadlineSaga,
                IDocumentSession,
                SagaConsumeContextFactory<IDocumentSession, DeadlineSaga>,
                SagaRepository
            >();
            bus.UsingInMemory((context, transport) => transport.ReceiveEndpoint(Queue, endpoint =>
                    {
                        // Each message holds a connection while its writer needs another.
                        endpoint.ConcurrentMessageLimit = 8;

                        // A timer whose message fails stays stored, and is sent again.
                        endpoint.DiscardFaultedMessages();
                        endpoint.PublishFaults = false;
                        endpoint.ConfigureSaga<DeadlineSaga>(context);
                    }));
        });

        // Messages still in hand after this are not lost: their timers stay stored.
        services.Configure<MassTransitHostOptions>(host =>
            (host.ConsumerStopTimeout, host.StopTimeout) = (TimeSpan.FromSeconds(3), TimeSpan.FromSeconds(6))
        );
        services.AddSingleton<SetAside>().AddHostedService<TimerPump>();
    }
}
