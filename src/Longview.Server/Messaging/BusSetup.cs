using System.Net.Security;
using System.Security.Authentication;
using System.Text.Json.Nodes;
using Longview.Contracts;
using Longview.Server.Health;
using MassTransit;

namespace Longview.Server.Messaging;

/// <summary>The RabbitMQ bus, as distinct from the in-process one that the saga runs on.</summary>
public interface IBrokerBus : IBus;

/// <summary>The exchanges and queues on RabbitMQ. Their names are a contract: see docs/bus.md.</summary>
internal static class BusSetup
{
    public const string OutcomeQueue = "longview-outcomes";
    public const string AssignmentQueue = "longview-assignments";

    /// <summary>Messages in hand at once, so that they share group commits.</summary>
    private const int Prefetch = 256;

    private static readonly Type[] Published =
    [
        typeof(RecordsLogged),
        typeof(ExperimentCreated),
        typeof(ArmEliminated),
        typeof(ExperimentCommitted),
        typeof(ExperimentPaused),
        typeof(ExperimentResumed),
        typeof(ExperimentCancelled),
        typeof(ExperimentRescheduled),
        typeof(ArmRetired),
    ];

    public static void AddBroker(this IServiceCollection services, Uri address)
    {
        services.AddSingleton(_ => new Broker(address)).AddSingleton<Intake>();
        services.AddSingleton<IErrorQueues>(provider => provider.GetRequiredService<Broker>());
        services.AddMassTransit<IBrokerBus>(bus =>
            bus.UsingRabbitMq(
                (context, rabbit) =>
                {
                    var settings = context.GetRequiredService<Broker>().Settings;
                    rabbit.Host(settings.HostName, (ushort)settings.Port, settings.VirtualHost, "longview", host =>
                    {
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
                    });

                    // Declared at start, so that a consumer can bind before the first message.
                    rabbit.DeployPublishTopology = true;
                    Array.ForEach(Published, type => rabbit.Publish(type));

                    var intake = context.GetRequiredService<Intake>();
                    rabbit.Consume<ReportOutcome, ReportOutcomes>(OutcomeQueue, intake.RecordOutcomesAsync);
                    rabbit.Consume<AssignUnit, AssignUnits>(AssignmentQueue, intake.AssignAsync);
                }
            )
        );
        services.AddHostedService<Relay>();
    }

    // The handler takes any JSON, so that one validation names the field at fault, whoever sent the message.
    private static void Consume<TOne, TMany>(
        this IRabbitMqBusFactoryConfigurator rabbit,
        string queue,
        MessageHandler<JsonObject> handler
    )
        where TOne : class
        where TMany : class => rabbit.ReceiveEndpoint(queue, endpoint =>
        {
            (endpoint.PrefetchCount, endpoint.ConfigureConsumeTopology, endpoint.PublishFaults) = (Prefetch, false, false);
            endpoint.Bind<TOne>();
            endpoint.Bind<TMany>();
            endpoint.UseRawJsonDeserializer(RawSerializerOptions.AnyMessageType, isDefault: true);
            endpoint.ThrowOnSkippedMessages();
            endpoint.Handler(handler);
        });
}
