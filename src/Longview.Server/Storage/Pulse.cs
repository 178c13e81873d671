using System.Diagnostics;
using Npgsql;

namespace Longview.Server.Storage;

/// <summary>
/// Shows PostgreSQL once a second that this node is alive, and ends the connections of any node that has stopped doing so.
/// A node that is frozen or cut off would else keep its locks in whatever state it was, and no time-out covers them all.
/// </summary>
/// <remarks>It also reads the clock, and writes nothing. Ending a live node's connections by mistake is safe: it is as if they had broken.</remarks>
internal sealed partial class Pulse(
    [FromKeyedServices(DataSources.Blocking)] NpgsqlDataSource database,
    NodeId node,
    DatabaseClock clock,
    ILogger<Pulse> logger
) : IAsyncDisposable
{
    private static readonly TimeSpan Interval = TimeSpan.FromSeconds(1);

    private static readonly string Marks = $"""
        marks as materialized (
            select pid, classid::int as kind, objid::int as node, state_change from pg_locks join pg_stat_activity using (pid)
            where locktype = 'advisory' and objsubid = 2 and classid in ({(int)LockKind.Member}, {(int)LockKind.Pulse})
                and datname = current_database() and pg_has_role(usesysid, 'usage'))
        """;

    // The nodes that have connections but no recent pulse. Those that were silent at the last look too lose them.
    private static readonly string Look = $"""
        with {Marks},
        silent as materialized (
            select pid, node from marks where node not in (
                select node from marks where kind = {(int)LockKind.Pulse} and state_change > now() - interval '5 seconds'))
        select array(select distinct node from silent), (select count(pg_terminate_backend(pid)) from silent where node = any($1)),
            current_setting('synchronous_standby_names') <> '' and not exists (select from pg_stat_replication), clock_timestamp()
        """;

    private readonly CancellationTokenSource _stopping = new();
    private Task _beating = Task.CompletedTask;
    private NpgsqlConnection? _connection;
    private int[] _suspects = [];

    /// <summary>Commits must wait for a standby, and none is connected.</summary>
    public bool LacksStandby { get; private set; }

    /// <summary>Call it before any other use of the database. It throws if the first beat fails.</summary>
    public async Task StartAsync()
    {
        await Task.Run(Beat);

        // On a thread of its own, so that a node which is only busy still shows that it is alive.
        _beating = Task.Factory.StartNew(KeepBeating, default, TaskCreationOptions.LongRunning, TaskScheduler.Default);
    }

    public async ValueTask DisposeAsync()
    {
        await _stopping.CancelAsync();
        await _beating;
        Disconnect();
        _stopping.Dispose();
    }

    private void KeepBeating()
    {
        while (!_stopping.Token.WaitHandle.WaitOne(Interval))
        {
            try
            {
                Beat();
            }
            catch (Exception)
            {
                // Whatever the cause, the pulse must go on. The other nodes may have missed beats too, so none is suspect.
                _suspects = [];
                Disconnect();
            }
        }
    }

    private void Beat()
    {
        using var look = new NpgsqlBatch(Connect()) { Timeout = 3, BatchCommands = { Sql.Command(Look, _suspects) } };
        var askedAt = Stopwatch.GetTimestamp();
        using var row = look.ExecuteReader();
        row.Read();
        clock.Set(row.GetFieldValue<DateTimeOffset>(3), askedAt);
        LacksStandby = row.GetBoolean(2);
        _suspects = row.GetFieldValue<int[]>(0);
        if (row.GetInt64(1) is > 0 and var ended)
        {
            LogEnded(ended);
        }
    }

    private NpgsqlConnection Connect()
    {
        if (_connection is null)
        {
            _connection = database.OpenConnection();
            using var mark = new NpgsqlCommand(
                $"select pg_advisory_lock_shared({(int)LockKind.Pulse}, {node.Value})",
                _connection
            );
            mark.ExecuteNonQuery();
        }

        return _connection;
    }

    private void Disconnect()
    {
        _connection?.Dispose();
        _connection = null;
    }

    [LoggerMessage(
        LogLevel.Warning,
        "Another node has stopped answering. Ended {Connections} of its connections, to free its locks"
    )]
    private partial void LogEnded(long connections);
}
