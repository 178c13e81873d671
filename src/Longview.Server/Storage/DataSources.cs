using System.Collections.Concurrent;
using System.Security.Cryptography;
using Longview.Server.Refusals;
using Npgsql;

namespace Longview.Server.Storage;

/// <summary>Marks one node's connections, for as long as it runs.</summary>
internal sealed class NodeId
{
    public int Value { get; } = RandomNumberGenerator.GetInt32(1, int.MaxValue);
}

/// <summary>The node's two pools of connections.</summary>
internal sealed class DataSources(string connectionString, NodeId node) : IDisposable
{
    /// <summary>Connections that are never awaited. A socket that once was can no longer block without a second thread's help.</summary>
    public const string Blocking = "blocking";

    // These are set by a statement, since PgBouncer refuses them at start-up. Each gives way to the user's own "options".
    // Every query here has an index, so it is planned once, and never as a scan of a table that was small at the time.
    private const string SessionSettings = """
        select count(set_config(name, wanted.value, false))
        from (values
            ('idle_in_transaction_session_timeout', '15s'),
            ('plan_cache_mode', 'force_generic_plan'),
            ('enable_seqscan', 'off'),
            ('default_toast_compression', 'lz4'),
            ('jit', 'off')) as wanted (name, value)
        join pg_settings using (name) where source <> 'client' and (enumvals is null or wanted.value = any(enumvals))
        """;

    private readonly ConcurrentBag<NpgsqlDataSource> _pools = [];

    public NpgsqlDataSource Create()
    {
        var setUp = $"{SessionSettings}; select pg_advisory_lock_shared({(int)LockKind.Member}, {node.Value})";
        var builder = new NpgsqlDataSourceBuilder(WithDefaults(connectionString));
        builder.UsePhysicalConnectionInitializer(
            connection =>
            {
                using var command = new NpgsqlCommand(setUp, connection);
                command.ExecuteNonQuery();
            },
            async connection =>
            {
                await using var command = new NpgsqlCommand(setUp, connection);
                await command.ExecuteNonQueryAsync();
            }
        );
        var pool = builder.Build();
        _pools.Add(pool);

        // Of several hosts only the primary will do, and after a failover it is another one.
        return pool is NpgsqlMultiHostDataSource several ? several.WithTargetSession(TargetSessionAttributes.Primary) : pool;
    }

    /// <summary>Locks and settings belong to a session, so two connections must never share one. Call it before any other use.</summary>
    /// <exception cref="CannotStartException">A pooler hands sessions round between transactions.</exception>
    public async Task RequireOwnSessionsAsync(CancellationToken cancel)
    {
        var settings = new NpgsqlConnectionStringBuilder(WithDefaults(connectionString)) { MaxAutoPrepare = 0 };
        await using var source = NpgsqlDataSource.Create(settings);
        await using var first = await source.OpenConnectionAsync(cancel);
        await using var second = await source.OpenConnectionAsync(cancel);
        Task<object?> SessionOf(NpgsqlConnection connection) =>
            connection.RunAsync(Sql.Command("select pg_backend_pid()"), cancel);

        // While the second holds a session, a pooler that has handed it the first's must find another for the first.
        var own = await SessionOf(first);
        await using var holding = await second.BeginTransactionAsync(cancel);
        var isShared = first.Host == second.Host && first.Port == second.Port && Equals(own, await SessionOf(second));
        if (isShared || !Equals(own, await SessionOf(first)))
        {
            throw new CannotStartException(
                "The database is behind a pooler in transaction mode, such as PgBouncer's. Longview holds locks and settings in its "
                    + "sessions, so set pool_mode = session for its database, or connect to PostgreSQL directly."
            );
        }
    }

    public void Dispose()
    {
        foreach (var pool in _pools)
        {
            pool.Dispose();
        }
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
            HostRecheckSeconds = 1,
        };
        foreach (var key in given.Keys)
        {
            settings[key] = given[key];
        }

        settings.Remove("Target Session Attributes");

        // A reset would drop the session's settings, and its mark.
        settings.NoResetOnClose = true;
        return settings.ConnectionString;
    }
}
