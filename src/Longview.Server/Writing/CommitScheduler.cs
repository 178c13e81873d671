using System.Diagnostics;
using Longview.Core;
using Longview.Server.Monitoring;
using Longview.Server.Storage;

namespace Longview.Server.Writing;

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
    private readonly Telemetry _telemetry;
    private readonly ILogger _logger;
    private readonly Task[] _threads;

    // Guards the fields below, and is what idle threads wait on.
    private readonly Queue<ExperimentWriter> _ready = new();
    private int _running;
    private long _lastStart;
    private bool _isStopping;

    public CommitScheduler(GroupCommit commit, Telemetry telemetry, ILogger<CommitScheduler> logger)
    {
        (_commit, _telemetry, _logger) = (commit, telemetry, logger);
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
        lock (_ready)
        {
            _ready.Enqueue(writer);
            if (_ready.Count == 1)
            {
                Monitor.Pulse(_ready);
            }
        }
    }

    /// <summary>Finishes the commands that wait.</summary>
    public async ValueTask DisposeAsync()
    {
        lock (_ready)
        {
            _isStopping = true;
            Monitor.PulseAll(_ready);
        }

        await Task.WhenAll(_threads);
    }

    private void Work()
    {
        for (var turns = Next([]); turns.Count > 0;)
        {
            var started = Stopwatch.GetTimestamp();
            using var span = Telemetry.StartCommit(turns.SelectMany(turn => turn.Commands).Select(command => command.Trace));
            Exception? failure = null;
            try
            {
                _commit.Run(turns);
            }
            catch (Exception error)
            {
                failure = error;
            }

            if ((failure ?? turns.Find(turn => turn.Failure is not null)?.Failure) is { } cause)
            {
                span?.SetStatus(ActivityStatusCode.Error);
                LogFailure(cause.GetBaseException().Message, cause.IsOutage() ? null : cause);
            }

            _telemetry.Committed(Stopwatch.GetElapsedTime(started), succeeded: failure is null);
            span?.Stop();
            turns = Next(
                turns.Select(turn => turn.Writer.Finish(turn, failure, wasAlone: turns.Count == 1) ? turn.Writer : null).ToList()
            );
        }
    }

    /// <summary>Waits for the next commit's turns; none means stop.</summary>
    /// <param name="finished">An entry for each turn of this thread's last commit: its writer, if that has more work.</param>
    private List<Turn> Next(List<ExperimentWriter?> finished)
    {
        lock (_ready)
        {
            _running -= finished.Count > 0 ? 1 : 0;
            finished.OfType<ExperimentWriter>().ToList().ForEach(_ready.Enqueue);
            while (_ready.Count == 0 ? !_isStopping : _running >= Width && Stopwatch.GetElapsedTime(_lastStart) < Slow)
            {
                Monitor.Wait(_ready, _ready.Count == 0 ? Timeout.InfiniteTimeSpan : Slow);
            }

            var turns = new List<Turn>();
            for (
                var units = 0;
                units < Limits.BatchItems
                    && turns.Count < MostWriters
                    && _ready.TryPeek(out var writer)
                    && (turns.Count == 0 || !writer.MustGoAlone);

            )
            {
                turns.Add(_ready.Dequeue().Begin());
                units += writer.MustGoAlone ? Limits.BatchItems : turns[^1].Commands.Sum(command => command.Size);
            }

            (_running, _lastStart) = (_running + (turns.Count > 0 ? 1 : 0), Stopwatch.GetTimestamp());
            if (_ready.Count > 0)
            {
                Monitor.Pulse(_ready);
            }

            return turns;
        }
    }

    [LoggerMessage(LogLevel.Warning, "A group commit failed: {Cause}")]
    private partial void LogFailure(string cause, Exception? error);
}
