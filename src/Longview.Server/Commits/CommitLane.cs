using System.Diagnostics;
using Longview.Server.Refusals;
using Longview.Server.Storage;
using Npgsql;

namespace Longview.Server.Commits;

/// <summary>
/// What one commit thread sleeps on, and its connection. It keeps that between commits, because the pool would hand out
/// each of its connections in turn, and a PostgreSQL backend that has just run is much the quickest.
/// </summary>
internal sealed class CommitLane(NpgsqlDataSource database) : IDisposable
{
    /// <summary>A connection that is kept would not hear that the pool has found the database gone.</summary>
    private static readonly TimeSpan KeepIdle = TimeSpan.FromSeconds(1);

    private readonly ManualResetEventSlim _woken = new(false, spinCount: 0);
    private NpgsqlConnection? _connection;
    private long _lastUsed;
    private bool _isInDoubt;

    public NpgsqlConnection Connect()
    {
        _lastUsed = Stopwatch.GetTimestamp();
        if (_connection is null)
        {
            _connection = database.OpenConnection();
            _connection.Notice += (_, notice) => _isInDoubt |= Confirmations.IsCancelledWait(notice);
        }

        return _connection;
    }

    /// <summary>Call it after each commit.</summary>
    /// <exception cref="UnavailableException">PostgreSQL reported a commit as done without the standby's word.</exception>
    public void RequireConfirmed()
    {
        if (_isInDoubt)
        {
            throw Confirmations.InDoubt();
        }
    }

    /// <summary>From any thread. If the lane is not asleep, its next sleep ends at once.</summary>
    public void Wake() => _woken.Set();

    /// <summary>May end early, so the caller must look again at what it waits for.</summary>
    /// <param name="longest">Null to wait for <see cref="Wake"/>.</param>
    public void Sleep(TimeSpan? longest)
    {
        _woken.Wait(longest ?? (_connection is null ? Timeout.InfiniteTimeSpan : KeepIdle));
        _woken.Reset();
        if (Stopwatch.GetElapsedTime(_lastUsed) >= KeepIdle)
        {
            ReleaseConnection();
        }
    }

    public void ReleaseConnection()
    {
        _connection?.Dispose();
        _connection = null;
        _isInDoubt = false;
    }

    // The event holds no handle, and a late Wake must not find it disposed.
    public void Dispose() => ReleaseConnection();
}
