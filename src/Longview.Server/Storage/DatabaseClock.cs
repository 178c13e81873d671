using System.Diagnostics;

namespace Longview.Server.Storage;

/// <summary>
/// PostgreSQL's time, so that all nodes have one clock and a node's own can do no harm. It is the last reading, which the
/// <see cref="Pulse"/> takes, plus the time since that arrived. So it may trail by a round trip, but never runs ahead.
/// </summary>
internal sealed class DatabaseClock : TimeProvider
{
    /// <summary>A reading that took longer would only set the clock back.</summary>
    private static readonly TimeSpan SlowestReading = TimeSpan.FromMilliseconds(250);

    private volatile Reading? _last;

    /// <summary>How far this machine's own clock is ahead.</summary>
    public TimeSpan Skew => System.GetUtcNow() - GetUtcNow();

    public override DateTimeOffset GetUtcNow() =>
        _last is { } last
            ? last.Time + Stopwatch.GetElapsedTime(last.ArrivedAt)
            : throw new InvalidOperationException("The database's time has not been read yet.");

    /// <param name="askedAt">The timestamp from just before the query was sent.</param>
    public void Set(DateTimeOffset time, long askedAt)
    {
        if (_last is null || Stopwatch.GetElapsedTime(askedAt) < SlowestReading || time > GetUtcNow())
        {
            _last = new(time, Stopwatch.GetTimestamp());
        }
    }

    private sealed record Reading(DateTimeOffset Time, long ArrivedAt);
}
