using JasperFx;
using Longview.Core;
using Longview.Core.Definitions;
using Longview.Core.Experiments;
using Longview.Server.Refusals;
using Longview.Server.Storage;
using Npgsql;

namespace Longview.Server.Commits;

/// <summary>A node's one writer for an experiment. It queues commands, and has them decided in order, a turn at a time.</summary>
internal sealed class ExperimentWriter(Design design, CommitScheduler scheduler, TimeProvider clock)
{
    /// <summary>In units, as is <see cref="QueueSize"/>.</summary>
    public const int TurnSize = Limits.BatchItems;

    private const int QueueSize = 10 * Limits.BatchItems;
    private const int MostRetries = 3;

    /// <summary>How long this node may answer for units outside the traffic share without hearing whether another has moved the date.</summary>
    private static readonly TimeSpan Freshness = TimeSpan.FromMilliseconds(250);

    private readonly Lock _lock = new();
    private readonly Queue<WriterCommand> _queue = new();
    private bool _isScheduled;
    private volatile Shortcut? _shortcut;

    // Touched only between Begin and Finish, which never overlap.
    private FoldedLog? _log;
    private List<WriterCommand>? _unfinished;
    private DateTimeOffset _begun;
    private int _retries;

    public Design Design => design;

    public int Queued { get; private set; }

    /// <summary>Its next turn shares no commit: it must wait for its lock, or show whether a failure was its own.</summary>
    public bool MustGoAlone => _unfinished is not null;

    public RecentTurns Recent { get; } = new();

    /// <summary>Answers with no database: after the end, and outside the traffic share.</summary>
    public Assignment? TryAssignAtOnce(string unit) =>
        _shortcut switch
        {
            { Until: null, Experiment: var ended } => Decide.WithoutEnrolment(ended, unit),
            { Until: var until, Experiment: var running } when !running.IsInTrafficShare(unit) && clock.GetUtcNow() < until =>
                new(Design.Incumbent, 1, AssignmentReason.Incumbent),
            _ => null,
        };

    /// <summary>Completes when all that <paramref name="decide"/> recorded is durable.</summary>
    /// <exception cref="OverloadedException">The queue is full.</exception>
    public Task<T> RunAsync<T>(IReadOnlyList<string> units, Func<Recorder, Experiment, T> decide, bool onlyAssigns = false)
    {
        var command = new WriterCommand<T>(units, decide) { OnlyAssigns = onlyAssigns };
        bool wasScheduled;
        lock (_lock)
        {
            Queued +=
                Queued + command.Size <= QueueSize
                    ? command.Size
                    : throw new OverloadedException($"The queue of {Design.Id} is full; it holds {QueueSize} units.");
            _queue.Enqueue(command);
            (wasScheduled, _isScheduled) = (_isScheduled, true);
        }

        if (!wasScheduled)
        {
            scheduler.Schedule(this);
        }

        return command.Answered;
    }

    public Turn Begin()
    {
        (var log, _log, _begun) = (_log, null, clock.GetUtcNow());
        return new(this, _unfinished ?? Take(TurnSize), log);
    }

    /// <summary>Answers the turn's commands, fails them, or keeps them for another turn. Returns whether there is more to do.</summary>
    /// <param name="failure">Of the commit as a whole. The state is then dropped, and loaded again next time.</param>
    public bool Finish(Turn turn, Exception? failure, bool wasAlone)
    {
        _unfinished = null;
        if ((turn.Failure ?? failure) is not { } error)
        {
            (_log, _retries, _unfinished) = (turn.Log, 0, turn.RanCommands ? null : turn.Commands);
            Recent.Note(turn);
            if (turn.RanCommands)
            {
                var (experiment, freshUntil) = (turn.Log.Experiment, _begun + Freshness);
                _shortcut = new(
                    experiment,
                    experiment.HasEnded ? null
                        : freshUntil < experiment.CommitAt ? freshUntil
                        : experiment.CommitAt
                );
                turn.Commands.ForEach(command => command.Answer());
            }
        }
        else if (
            !error.IsOutage()
            && (!wasAlone || error is ConcurrencyException or PostgresException { ConstraintName: EventTable.Fence })
            && ++_retries <= MostRetries
        )
        {
            _unfinished = turn.Commands;
        }
        else
        {
            // In an outage, those behind would each wait out the same time-out.
            _retries = 0;
            turn.Commands.Concat(error.IsOutage() ? Take(QueueSize) : []).ToList().ForEach(command => command.Fail(error));
        }

        lock (_lock)
        {
            return _isScheduled = _unfinished is not null || _queue.Count > 0;
        }
    }

    /// <summary>Only for the turn under way.</summary>
    public List<WriterCommand> Take(int units)
    {
        var commands = new List<WriterCommand>();
        lock (_lock)
        {
            while (units > 0 && _queue.TryDequeue(out var command))
            {
                commands.Add(command);
                (units, Queued) = (units - command.Size, Queued - command.Size);
            }
        }

        return commands;
    }

    /// <summary>Read by other threads, which use only what can no longer change in the experiment.</summary>
    private sealed record Shortcut(Experiment Experiment, DateTimeOffset? Until);
}
