using System.Diagnostics;
using System.Numerics;

namespace Longview.Server.Commits;

/// <summary>
/// A writer's tries at a lock that someone else holds. Waiting takes a lane, so after a wait in vain the writer mostly just
/// looks in now and then. It still waits ever more seldom, since looking in could miss every gap of a busy rival.
/// </summary>
internal sealed class LockWait
{
    public const int MostMillisecondsAtOnce = 250;

    public static readonly TimeSpan BetweenLooks = TimeSpan.FromMilliseconds(50);
    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(10);

    private int _misses;
    private long _firstMissAt;

    /// <summary>The next try must not wait.</summary>
    public bool OnlyLooks => _misses > 0 && !BitOperations.IsPow2(_misses);

    /// <summary>The first miss is usually a rival's commit, and is followed by a wait at once.</summary>
    public bool ShouldRest => _misses > 1;

    public bool HasRunOut => _misses > 0 && Stopwatch.GetElapsedTime(_firstMissAt) > Patience;

    public void Missed()
    {
        if (_misses == 0)
        {
            _firstMissAt = Stopwatch.GetTimestamp();
        }

        _misses++;
    }

    public void Reset() => _misses = 0;
}
