using System.Diagnostics;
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

    public NpgsqlConnection Connect()
    {
        _lastUsed = Stopwatch.GetTimestamp();
        return _connection ??= database.OpenConnection();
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
    }

    // The event holds no handle, and a late Wake must not find it disposed.
    public void Dispose() => ReleaseConnection();
}
