using System.Text.Json.Serialization;
using Longview.Server.Access;
using Longview.Server.Api;
using Longview.Server.Commits;
using Longview.Server.Dashboard;
using Longview.Server.Deadlines;
using Longview.Server.Erasing;
using Longview.Server.Health;
using Longview.Server.Messaging;
using Longview.Server.Operating;
using Longview.Server.Reading;
using Longview.Server.Rebuilding;
using Longview.Server.Storage;
using Longview.Server.Traffic;
using Longview.Server.Webhooks;
using Marten;

namespace Longview.Server.Composition;

/// <summary>Every part of a node, from the ground up.</summary>
internal static class ServiceSetup
{
    public static void AddPlatform(this IServiceCollection services, PlatformOptions options)
    {
        var databaseClock = new DatabaseClock();
        services.AddSingleton(databaseClock).AddSingleton(options.Clock ?? databaseClock);
        services.AddStorage(options.Postgres);
        services.AddSingleton<LogLoader>().AddSingleton<GuessedCommit>().AddSingleton<GroupCommit>();
        services.AddSingleton<CommitScheduler>().AddSingleton<Writers>().AddHostedService<EndedWatch>();
        services.AddUseCases(options.AdminKey);
        services.AddSingleton<Rebuilder>().AddSingleton<Eraser>().AddSingleton<HealthProbe>();
        services.AddSingleton<Gauges>().AddHostedService(provider => provider.GetRequiredService<Gauges>());
        services.AddSingleton(new WebhookHosts(options.WebhookHosts)).AddSingleton<Subscriptions>();
        services.AddSingleton<WebhookSender>().AddHostedService<WebhookLeader>();
        services.AddDeadlines();
        services.AddSingleton(new Publishing(IsOn: options.RabbitMq is not null));
        if (options.RabbitMq is { } broker)
        {
            services.AddBroker(broker);
        }

        if (options.Oidc is { } oidc)
        {
            services.AddOidc(oidc);
        }

        services.AddRouting().ConfigureHttpJsonOptions(json => json.SerializerOptions.NumberHandling = JsonNumberHandling.Strict);
        services.AddCors().AddSingleton(_ => new BrowserGate(options.BrowserOrigins, options.BrowserRate));
        services.AddApiReference();
    }

    private static void AddUseCases(this IServiceCollection services, string? adminKey)
    {
        services.AddSingleton<Unlogged>().AddHostedService(provider => provider.GetRequiredService<Unlogged>());
        services.AddSingleton<HeldEvents>().AddHostedService(provider => provider.GetRequiredService<HeldEvents>());
        services.AddSingleton<Assignments>().AddSingleton<Outcomes>().AddSingleton<Tracking>().AddSingleton<RuleBook>();
        services
            .AddSingleton<ExperimentCreator>()
            .AddSingleton<Operations>()
            .AddSingleton<Revisions>()
            .AddSingleton<RunningInLayer>(provider => provider.GetRequiredService<ExperimentReader>().RunningInAsync)
            .AddSingleton<Layers>()
            .AddSingleton<Neighbours>()
            .AddSingleton<Purger>()
            .AddSingleton<Planning>();
        services.AddSingleton<ExperimentReader>().AddSingleton<UnitReader>().AddSingleton<LogExport>().AddSingleton<WhatIfs>();
        services.AddSingleton(provider => new KeyRing(
            provider.GetRequiredService<IDocumentStore>(),
            provider.GetRequiredService<Confirmations>(),
            adminKey,
            provider.GetRequiredService<TimeProvider>(),
            provider.GetRequiredService<ILogger<KeyRing>>()
        ));
        services.AddHostedService(provider => provider.GetRequiredService<KeyRing>()).AddSingleton<Sessions>();
    }
}
