using System.Diagnostics;
using Longview.Core;
using Longview.Server.Measuring;
using Longview.Server.Refusals;
using Longview.Server.Storage;
using Npgsql;

namespace Longview.Server.Commits;

/// <summary>
/// Runs group commits for the writers that have work. A commit takes all the writers that wait, so many quiet
/// experiments cost little more than one busy one. Few commits run at once, unless those are slow.
/// </summary>
internal sealed partial class CommitScheduler : IAsyncDisposable
{
    private const int Threads = 12;
    private const int MostWriters = 256;

    /// <summary>Commits that are quick take turns at this width, which lets writers gather.</summary>
    private static readonly int Width = Math.Clamp(Environment.ProcessorCount / 2, 1, Threads / 2);
    private static readonly TimeSpan Slow = TimeSpan.FromMilliseconds(20);

    private readonly GroupCommit _commit;
    private readonly NpgsqlDataSource _database;
    private readonly Telemetry _telemetry;
    private readonly ILogger _logger;
    private readonly Task[] _threads;

    // Guards the fields below.
    private readonly Lock _lock = new();
    private readonly Queue<ExperimentWriter> _ready = new();

    /// <summary>The last to fall idle is woken first, since it and its backend are still in the CPU's caches.</summary>
    private readonly List<CommitLane> _idle = [];
    private int _running;
    private long _lastStart;
    private bool _isStopping;

    public CommitScheduler(
        GroupCommit commit,
        [FromKeyedServices(DataSources.Blocking)] NpgsqlDataSource database,
        Telemetry telemetry,
        ILogger<CommitScheduler> logger
    )
    {
        (_commit, _database, _telemetry, _logger) = (commit, database, telemetry, logger);
        using (ExecutionContext.SuppressFlow())
        {
            _threads =
            [
                .. Enumerable
                    .Range(0, Threads)
                    .Select(_ => Task.Factory.StartNew(Work, default, TaskCreationOptions.LongRunning, TaskScheduler.Default)),
            ];
        }
    }

    /// <summary>A writer is scheduled at most once at a time.</summary>
    public void Schedule(ExperimentWriter writer)
    {
        CommitLane? lane;
        lock (_lock)
        {
            _ready.Enqueue(writer);
            lane = _ready.Count == 1 ? TakeIdle() : null;
        }

        lane?.Wake();
    }

    /// <summary>Finishes the commands that wait.</summary>
    public async ValueTask DisposeAsync()
    {
        lock (_lock)
        {
            _isStopping = true;
            _idle.ForEach(lane => lane.Wake());
        }

        await Task.WhenAll(_threads);
    }

    private void Work()
    {
        using var lane = new CommitLane(_database);
        for (var turns = Next(lane, null); turns.Count > 0;)
        {
            var failure = Commit(lane, turns);
            var unfinished = new List<ExperimentWriter>();
            foreach (var turn in turns)
            {
                if (turn.Writer.Finish(turn, failure, wasAlone: turns.Count == 1))
                {
                    unfinished.Add(turn.Writer);
                }
            }

            turns = Next(lane, unfinished);
        }
    }

    /// <summary>Returns what made the commit as a whole fail, if anything did.</summary>
    private Exception? Commit(CommitLane lane, List<Turn> turns)
    {
        var started = Stopwatch.GetTimestamp();
        using var span = Telemetry.StartCommit(turns.SelectMany(turn => turn.Commands).Select(command => command.Trace));
        Exception? failure = null;
        try
        {
            _commit.Run(lane, turns);
        }
        catch (Exception error)
        {
            failure = error;
            lane.ReleaseConnection();
        }

        if ((failure ?? turns.Find(turn => turn.Failure is not null)?.Failure) is { } cause)
        {
            span?.SetStatus(ActivityStatusCode.Error);
            LogFailure(cause.GetBaseException().Message, cause.IsOutage() ? null : cause);
        }

        _telemetry.TimeCommit(Stopwatch.GetElapsedTime(started), succeeded: failure is null);
        return failure;
    }

    /// <summary>Waits for the next commit's turns; none means stop.</summary>
    /// <param name="unfinished">The writers of this lane's last commit that have more work; null if it has run none.</param>
    private List<Turn> Next(CommitLane lane, List<ExperimentWriter>? unfinished)
    {
        for (; ; unfinished = null)
        {
            bool isHeldBack;
            lock (_lock)
            {
                _running -= unfinished is null ? 0 : 1;
                unfinished?.ForEach(_ready.Enqueue);
                _idle.Remove(lane);
                isHeldBack = _ready.Count > 0 && _running >= Width && Stopwatch.GetElapsedTime(_lastStart) < Slow;
                if (_ready.Count > 0 ? !isHeldBack : _isStopping)
                {
                    return Start();
                }

                _idle.Add(lane);
            }

            lane.Sleep(isHeldBack ? Slow : null);
        }
    }

    private List<Turn> Start()
    {
        var (turns, units) = (new List<Turn>(), 0);
        while (
            units < Limits.BatchItems
            && turns.Count < MostWriters
            && _ready.TryPeek(out var writer)
            && (turns.Count == 0 || !writer.MustGoAlone)
        )
        {
            turns.Add(_ready.Dequeue().Begin());
            units += writer.MustGoAlone ? Limits.BatchItems : turns[^1].Size;
        }

        (_running, _lastStart) = (_running + (turns.Count > 0 ? 1 : 0), Stopwatch.GetTimestamp());
        if (_ready.Count > 0)
        {
            TakeIdle()?.Wake();
        }

        return turns;
    }

    private CommitLane? TakeIdle()
    {
        if (_idle is not [.., var lane])
        {
            return null;
        }

        _idle.RemoveAt(_idle.Count - 1);
        return lane;
    }

    [LoggerMessage(LogLevel.Warning, "A group commit failed: {Cause}")]
    private partial void LogFailure(string cause, Exception? error);
}
