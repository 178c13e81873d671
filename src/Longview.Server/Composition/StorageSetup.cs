using JasperFx;
using JasperFx.Events;
using JasperFx.Events.Daemon;
using JasperFx.Events.Projections;
using Longview.Server.Access;
using Longview.Server.Deadlines;
using Longview.Server.Identity;
using Longview.Server.Logs;
using Longview.Server.Outbox;
using Longview.Server.Projection;
using Longview.Server.Storage;
using Marten;

namespace Longview.Server.Composition;

/// <summary>Marten, and all that it stores. Every alias here is a storage format, and must outlive any renaming of its class.</summary>
internal static class StorageSetup
{
    public static void AddStorage(this IServiceCollection services, string connectionString)
    {
        var node = new NodeId();
        services.AddSingleton(node).AddSingleton<Pulse>().AddSingleton<DatabaseText>();
        services
            .AddSingleton<Confirmations>()
            .AddSingleton<CreatedRecords>()
            .AddSingleton<Tallies>()
            .AddSingleton<TokenDirectory>();
        services.AddSingleton(_ => new DataSources(connectionString, node));
        services.AddSingleton(provider => provider.GetRequiredService<DataSources>().Create());
        services.AddKeyedSingleton(DataSources.Blocking, (provider, _) => provider.GetRequiredService<DataSources>().Create());
        services
            .AddMarten(provider => Configure(provider.GetRequiredService<CreatedRecords>()))
            .UseNpgsqlDataSource()
            .UseLightweightSessions();
        services.AddHostedService<ProjectionLeader>();
    }

    private static StoreOptions Configure(CreatedRecords created)
    {
        var options = new StoreOptions
        {
            DatabaseSchemaName = Schema.Name,
            AutoCreateSchemaObjects = AutoCreate.None,
            DisableNpgsqlLogging = true,
        };

        // Only the writer can know whether a failed commit is safe to repeat.
        options.ConfigurePolly(_ => { });

        options.Events.StreamIdentity = StreamIdentity.AsString;
        options.Events.MapEventType<LogChunk>(LogChunk.EventName);

        options.Schema.For<ExperimentView>().DocumentAlias("experiment_view");
        options.Schema.For<AccessKey>().DocumentAlias("access_key").Identity(key => key.Name);
        options.Schema.For<DashboardSession>().DocumentAlias("dashboard_session").Duplicate(session => session.Expires);
        options.Schema.For<DeadlineSaga>().DocumentAlias("deadline_saga").Identity(saga => saga.CorrelationId);
        options.Schema.For<SagaTimer>().DocumentAlias("saga_timer").Duplicate(timer => timer.Due);

        options.Projections.Add(new ExperimentProjection(created), ProjectionLifecycle.Async);

        // ProjectionLeader runs the daemon. Unless it is told so, Marten prints a warning to standard output.
        options.Projections.AsyncMode = DaemonMode.ExternallyManaged;

        // Requests wait while a batch is folded, so longer gaps raise their 99th percentile. Shorter ones store more views.
        options.Projections.FastPollingTime = options.Projections.SlowPollingTime = TimeSpan.FromMilliseconds(250);

        // An event that Marten cannot read must not stall every other log. Its own log's fold stops at the gap.
        foreach (var errors in new[] { options.Projections.Errors, options.Projections.RebuildErrors })
        {
            errors.SkipApplyErrors = false;
            errors.SkipSerializationErrors = true;
            errors.SkipUnknownEvents = true;
        }

        return options;
    }
}
