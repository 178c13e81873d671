using JasperFx;
using JasperFx.Events;
using JasperFx.Events.Daemon;
using JasperFx.Events.Projections;
using Longview.Server.Access;
using Longview.Server.Deadlines;
using Longview.Server.Messaging;
using Longview.Server.Reading;
using Marten;
using Npgsql;

namespace Longview.Server.Storage;

/// <summary>Marten and the schema. Every alias here is a storage format, and must outlive any renaming of its class.</summary>
internal static class StorageSetup
{
    /// <summary>Connections that are never awaited. A socket that once was can no longer block without a second thread's help.</summary>
    public const string Blocking = "blocking";

    private const string Schema = "longview";

    public static void AddStorage(this IServiceCollection services, string connectionString)
    {
        var created = new CreatedRecords();
        services.AddSingleton(created);
        services.AddSingleton(_ => NpgsqlDataSource.Create(WithDefaults(connectionString)));
        services.AddKeyedSingleton(Blocking, (_, _) => NpgsqlDataSource.Create(WithDefaults(connectionString)));
        services
            .AddMarten(options => Configure(options, created))
            .UseNpgsqlDataSource()
            .UseLightweightSessions()
            .AddAsyncDaemon(DaemonMode.HotCold);
    }

    /// <summary>Nodes that start together take turns.</summary>
    public static async Task MigrateAsync(IServiceProvider services, CancellationToken cancel)
    {
        await using var connection = await services.GetRequiredService<NpgsqlDataSource>().OpenConnectionAsync(cancel);
        await using var transaction = await connection.BeginTransactionAsync(cancel);
        await using var turn = new NpgsqlBatch(connection) { Timeout = 120 };
        turn.BatchCommands.Add(Sql.Command("set local idle_in_transaction_session_timeout = 0"));
        turn.BatchCommands.Add(Sql.Lock(LockKind.Schema, Schema));
        await turn.ExecuteNonQueryAsync(cancel);

        await services
            .GetRequiredService<IDocumentStore>()
            .Storage.ApplyAllConfiguredChangesToDatabaseAsync(AutoCreate.CreateOrUpdate);
        foreach (
            var (table, definition) in new[]
            {
                ("units", UnitTable.Definition),
                ("checkpoints", CheckpointTable.Definition),
                ("relay_positions", Relay.Table),
            }
        )
        {
            // Asked first, because even "if not exists" would wait for the writers of other nodes.
            if (await connection.RunAsync(Sql.Command("select to_regclass($1) is null", $"{Schema}.{table}"), cancel) is true)
            {
                await using var create = new NpgsqlCommand(definition, connection);
                await create.ExecuteNonQueryAsync(cancel);
            }
        }

        await transaction.CommitAsync(cancel);
    }

    /// <summary>Short time-outs, so that callers get a quick 503. The user's own settings win.</summary>
    private static string WithDefaults(string connectionString)
    {
        var given = new NpgsqlConnectionStringBuilder(connectionString);
        var settings = new NpgsqlConnectionStringBuilder
        {
            ApplicationName = "longview",
            Timeout = 3,
            CommandTimeout = 10,
            CancellationTimeout = -1,
            MaxPoolSize = 28,
            MaxAutoPrepare = 64,
            NoResetOnClose = true,

            // A node that hangs in mid-commit must not keep an experiment's lock from the others. And every query here
            // has an index, so it is planned once, and never as a scan of a table that was small at the time.
            Options =
                "-c idle_in_transaction_session_timeout=15s -c plan_cache_mode=force_generic_plan -c enable_seqscan=off -c jit=off",
        };
        foreach (var key in given.Keys)
        {
            settings[key] = given[key];
        }

        return settings.ConnectionString;
    }

    private static void Configure(StoreOptions options, CreatedRecords created)
    {
        options.DatabaseSchemaName = Schema;
        options.AutoCreateSchemaObjects = AutoCreate.None;
        options.DisableNpgsqlLogging = true;

        // Only the writer can know whether a failed commit is safe to repeat.
        options.ConfigurePolly(_ => { });

        options.Events.StreamIdentity = StreamIdentity.AsString;
        options.Events.MapEventType<LogChunk>(LogChunk.EventName);
        options.Events.UseAdvisoryLockTransaction = false;

        options.Schema.For<ExperimentView>().DocumentAlias("experiment_view");
        options.Schema.For<AccessKey>().DocumentAlias("access_key").Identity(key => key.Name);
        options.Schema.For<DashboardSession>().DocumentAlias("dashboard_session").Duplicate(session => session.Expires);
        options.Schema.For<DeadlineSaga>().DocumentAlias("deadline_saga").Identity(saga => saga.CorrelationId);
        options.Schema.For<SagaTimer>().DocumentAlias("saga_timer").Duplicate(timer => timer.Due);

        options.Projections.Add(new ExperimentProjection(created), ProjectionLifecycle.Async);
        options.Projections.LeadershipPollingTime = 1000;

        // Requests wait while a batch is folded, so longer gaps raise their 99th percentile. Shorter ones store more views.
        options.Projections.FastPollingTime = options.Projections.SlowPollingTime = TimeSpan.FromMilliseconds(250);
        foreach (var errors in new[] { options.Projections.Errors, options.Projections.RebuildErrors })
        {
            errors.SkipApplyErrors = errors.SkipSerializationErrors = errors.SkipUnknownEvents = false;
        }
    }
}
