using System.Diagnostics;
using Longview.Server.Measuring;
using Longview.Server.Refusals;
using Longview.Server.Storage;
using Npgsql;

namespace Longview.Server.Commits;

/// <summary>The threads that run group commits. Each takes turns from the queue, commits them, and hands them back.</summary>
internal sealed partial class CommitScheduler : IAsyncDisposable
{
    private const int Threads = 12;

    private readonly CommitQueue _queue = new(width: Math.Clamp(Environment.ProcessorCount / 2, 1, Threads / 2), mostSlow: 8);
    private readonly List<Task> _threads = [];
    private readonly GroupCommit _commit;
    private readonly NpgsqlDataSource _database;
    private readonly Telemetry _telemetry;
    private readonly ILogger _logger;

    public CommitScheduler(
        GroupCommit commit,
        [FromKeyedServices(DataSources.Blocking)] NpgsqlDataSource database,
        Telemetry telemetry,
        ILogger<CommitScheduler> logger
    )
    {
        (_commit, _database, _telemetry, _logger) = (commit, database, telemetry, logger);

        // The threads must not inherit the trace of whoever first needed them.
        using var untraced = ExecutionContext.SuppressFlow();
        for (var i = 0; i < Threads; i++)
        {
            _threads.Add(Task.Factory.StartNew(Work, default, TaskCreationOptions.LongRunning, TaskScheduler.Default));
        }
    }

    /// <inheritdoc cref="CommitQueue.Add"/>
    public void Schedule(ExperimentWriter writer) => _queue.Add(writer);

    /// <summary>Finishes the commands that wait.</summary>
    public async ValueTask DisposeAsync()
    {
        _queue.Stop();
        await Task.WhenAll(_threads);
    }

    private void Work()
    {
        using var lane = new CommitLane(_database);
        while (_queue.WaitForCommit(lane) is { } commit)
        {
            Run(lane, commit);
            var unfinished = new List<ExperimentWriter>();
            foreach (var turn in commit.Turns)
            {
                var hasMoreWork = turn.Writer.EndTurn(turn, wasAlone: commit.Turns.Count == 1);
                if (hasMoreWork)
                {
                    unfinished.Add(turn.Writer);
                }
            }

            _queue.EndCommit(commit, unfinished);
        }
    }

    /// <summary>Afterwards each turn is either durable or has its <see cref="Turn.Failure"/>.</summary>
    private void Run(CommitLane lane, Commit commit)
    {
        var (turns, started) = (commit.Turns, Stopwatch.GetTimestamp());
        using var span = Telemetry.StartCommit(turns.SelectMany(turn => turn.Commands).Select(command => command.Trace));
        try
        {
            _commit.Run(lane, commit);
            _telemetry.TimeCommit(Stopwatch.GetElapsedTime(started), succeeded: true);
        }
        catch (Exception error)
        {
            lane.ReleaseConnection();
            turns.ForEach(turn => turn.Fail(error));
            _telemetry.TimeCommit(Stopwatch.GetElapsedTime(started), succeeded: false);
        }

        if (turns.Find(turn => turn.HasFailed)?.Failure is { } cause)
        {
            span?.SetStatus(ActivityStatusCode.Error);
            LogFailure(Problems.CauseOf(cause), Problems.HasKnownCause(cause) ? null : cause);
        }
    }

    [LoggerMessage(LogLevel.Warning, "A group commit failed: {Cause}")]
    private partial void LogFailure(string cause, Exception? error);
}
