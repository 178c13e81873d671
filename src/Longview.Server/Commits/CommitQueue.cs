using System.Diagnostics;
using Longview.Core;

namespace Longview.Server.Commits;

/// <summary>
/// The writers that have work, and the lanes that wait for some. A commit takes all the writers that wait, so many quiet
/// experiments cost little more than one busy one. Few commits run at once, unless those are slow.
/// </summary>
/// <param name="width">How many quick commits may run at once. Holding the rest back lets writers gather.</param>
internal sealed class CommitQueue(int width)
{
    private const int MostWriters = 256;
    private static readonly TimeSpan Slow = TimeSpan.FromMilliseconds(20);

    // Guards every field below.
    private readonly Lock _lock = new();
    private readonly Queue<ExperimentWriter> _ready = new();

    /// <summary>The last to fall idle is woken first, since it and its backend are still in the CPU's caches.</summary>
    private readonly List<CommitLane> _idle = [];
    private int _running;
    private long _lastStart;
    private bool _isStopping;

    private bool HasRoom => _running < width || Stopwatch.GetElapsedTime(_lastStart) >= Slow;

    /// <summary>A writer is in the queue, or in a commit, at most once at a time.</summary>
    public void Add(ExperimentWriter writer)
    {
        CommitLane? toWake = null;
        lock (_lock)
        {
            _ready.Enqueue(writer);

            // If others were waiting, a lane is already on its way to them.
            if (_ready.Count == 1)
            {
                toWake = TakeIdleLane();
            }
        }

        toWake?.Wake();
    }

    /// <summary>Blocks until the lane may start a commit, and gives its turns. Null means that the queue is stopped and empty.</summary>
    public List<Turn>? WaitForCommit(CommitLane lane)
    {
        while (true)
        {
            bool hasWork;
            lock (_lock)
            {
                _idle.Remove(lane);
                hasWork = _ready.Count > 0;
                if (hasWork && HasRoom)
                {
                    return StartCommit();
                }

                if (!hasWork && _isStopping)
                {
                    return null;
                }

                _idle.Add(lane);
            }

            // Work that is held back may go as soon as the running commits count as slow.
            lane.Sleep(hasWork ? Slow : null);
        }
    }

    /// <summary>The lane must then wait for a commit again, as it wakes no other.</summary>
    /// <param name="unfinished">The commit's writers that have more work.</param>
    public void EndCommit(List<ExperimentWriter> unfinished)
    {
        lock (_lock)
        {
            _running--;
            unfinished.ForEach(_ready.Enqueue);
        }
    }

    public void Stop()
    {
        lock (_lock)
        {
            _isStopping = true;
            _idle.ForEach(lane => lane.Wake());
        }
    }

    private List<Turn> StartCommit()
    {
        var turns = TakeTurns();
        _running++;
        _lastStart = Stopwatch.GetTimestamp();
        if (_ready.Count > 0)
        {
            TakeIdleLane()?.Wake();
        }

        return turns;
    }

    private List<Turn> TakeTurns()
    {
        if (_ready.Peek().MustGoAlone)
        {
            return [_ready.Dequeue().BeginTurn()];
        }

        var turns = new List<Turn>();
        var units = 0;
        while (units < Limits.BatchItems && turns.Count < MostWriters && _ready.TryPeek(out var next) && !next.MustGoAlone)
        {
            var turn = _ready.Dequeue().BeginTurn();
            turns.Add(turn);
            units += turn.Size;
        }

        return turns;
    }

    private CommitLane? TakeIdleLane()
    {
        if (_idle is not [.., var lane])
        {
            return null;
        }

        _idle.RemoveAt(_idle.Count - 1);
        return lane;
    }
}
