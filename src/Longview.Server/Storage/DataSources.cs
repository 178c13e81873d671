using Npgsql;

namespace Longview.Server.Storage;

/// <summary>The node's two pools of connections.</summary>
internal static class DataSources
{
    /// <summary>Connections that are never awaited. A socket that once was can no longer block without a second thread's help.</summary>
    public const string Blocking = "blocking";

    public static NpgsqlDataSource Create(string connectionString) => NpgsqlDataSource.Create(WithDefaults(connectionString));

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
}
