using System.Diagnostics;
using Longview.Core;

namespace Longview.Server.Commits;

/// <param name="IsShared">It is one of the quick commits, which any writer that is ready may join.</param>
/// <param name="MayBeSlow">It may wait for a lock, or take long to decide.</param>
internal sealed record Commit(List<Turn> Turns, bool IsShared, bool MayBeSlow);

/// <summary>
/// The writers that have work, and the lanes that wait for some. A shared commit takes all the quick writers that wait, so
/// many quiet experiments cost little more than one busy one. A writer that may be slow goes alone, and holds up no other.
/// </summary>
/// <param name="width">How many shared commits may run at once, unless they are slow. Holding the rest back lets writers gather.</param>
/// <param name="mostSlow">How many lanes may be slow at once. The others are kept for the quick writers.</param>
internal sealed class CommitQueue(int width, int mostSlow)
{
    private const int MostWriters = 256;
    private static readonly TimeSpan Slow = TimeSpan.FromMilliseconds(20);

    // Guards every field below.
    private readonly Lock _lock = new();
    private readonly Queue<ExperimentWriter> _ready = new();
    private readonly Queue<ExperimentWriter> _alone = new();

    /// <summary>The last to fall idle is woken first, since it and its backend are still in the CPU's caches.</summary>
    private readonly List<CommitLane> _idle = [];
    private int _shared;
    private int _slow;
    private long _lastStart;
    private bool _isStopping;

    private bool HasRoomToShare => _shared < width || Stopwatch.GetElapsedTime(_lastStart) >= Slow;

    private bool CanStartAlone => _alone.Count > 0 && _slow < mostSlow;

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

    /// <summary>Blocks until the lane may start a commit. Null means that the queue is stopped and empty.</summary>
    public Commit? WaitForCommit(CommitLane lane)
    {
        while (true)
        {
            bool isHeldBack;
            lock (_lock)
            {
                _idle.Remove(lane);
                if ((TryStartShared() ?? TryStartAlone()) is { } commit)
                {
                    if (_ready.Count > 0 || CanStartAlone)
                    {
                        TakeIdleLane()?.Wake();
                    }

                    return commit;
                }

                // Writers that go alone are left to the slow lanes, which look again when they end.
                isHeldBack = _ready.Count > 0;
                if (_isStopping && !isHeldBack)
                {
                    return null;
                }

                _idle.Add(lane);
            }

            // Work that is held back may go as soon as the running commits count as slow.
            lane.Sleep(isHeldBack ? Slow : null);
        }
    }

    /// <summary>The lane must then wait for a commit again, as it wakes no other.</summary>
    /// <param name="unfinished">The commit's writers that have more work.</param>
    public void EndCommit(Commit commit, List<ExperimentWriter> unfinished)
    {
        lock (_lock)
        {
            Count(commit, -1);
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

    private Commit? TryStartShared()
    {
        var turns = HasRoomToShare ? TakeQuickTurns() : [];
        if (turns.Count == 0)
        {
            return null;
        }

        // Only a lone experiment waits for its lock. So no two commits can deadlock, and one that is held up holds up no other.
        var mayWait = turns.Count == 1 && _slow < mostSlow;
        var commit = new Commit(turns, IsShared: true, MayBeSlow: mayWait);
        _lastStart = Stopwatch.GetTimestamp();
        Count(commit, +1);
        return commit;
    }

    private Commit? TryStartAlone()
    {
        if (!CanStartAlone)
        {
            return null;
        }

        var commit = new Commit([_alone.Dequeue().BeginTurn()], IsShared: false, MayBeSlow: true);
        Count(commit, +1);
        return commit;
    }

    private List<Turn> TakeQuickTurns()
    {
        var turns = new List<Turn>();
        var units = 0;
        while (units < Limits.BatchItems && turns.Count < MostWriters && _ready.TryDequeue(out var writer))
        {
            if (writer.MustGoAlone)
            {
                _alone.Enqueue(writer);
                continue;
            }

            var turn = writer.BeginTurn();
            turns.Add(turn);
            units += turn.Size;
        }

        return turns;
    }

    private void Count(Commit commit, int change)
    {
        if (commit.IsShared)
        {
            _shared += change;
        }

        if (commit.MayBeSlow)
        {
            _slow += change;
        }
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
