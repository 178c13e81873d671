using System.Collections.Immutable;
using System.Text.Json;
using JasperFx;
using Longview.Core;
using Longview.Core.Definitions;
using Longview.Core.Experiments;
using Longview.Core.Log;
using Longview.Server.Identity;
using Longview.Server.Logs;
using Longview.Server.Refusals;
using Longview.Server.Units;
using Npgsql;

namespace Longview.Server.Commits;

/// <summary>A node's one writer for an experiment. It queues commands, and has them decided in order, a turn at a time.</summary>
internal sealed class ExperimentWriter(Design design, CommitScheduler scheduler, TimeProvider clock)
{
    /// <summary>In units, as are the two sizes below.</summary>
    public const int TurnSize = Limits.BatchItems;

    public const int LargeTurn = 1_000;

    private const int QueueSize = 10 * Limits.BatchItems;
    private const int MostRetries = 3;

    /// <summary>How long this node may answer for units outside the traffic share without hearing what another has logged.</summary>
    public static readonly TimeSpan Freshness = TimeSpan.FromMilliseconds(250);

    private readonly Lock _lock = new();
    private readonly Queue<WriterCommand> _queue = new();
    private bool _isScheduled;
    private volatile Design _design = design;
    private volatile Shortcut? _shortcut;
    private ImmutableList<RecordTap> _taps = [];

    // Touched only between BeginTurn and EndTurn, which never overlap.
    private FoldedLog? _log;
    private List<WriterCommand>? _unfinished;
    private List<Pseudonym> _forced = [];
    private DateTimeOffset _begun;
    private int _retries;

    /// <summary>As of the last turn that was committed.</summary>
    public Design Design => _design;

    /// <summary>The same, but with forced units under their callers' ids. Null before the first turn.</summary>
    public Serving? Serving => _shortcut?.Serving;

    public long ChunksSeen => _shortcut?.Chunks ?? 0;

    public bool IsBusy => Volatile.Read(ref _isScheduled);

    public int Queued { get; private set; }

    /// <summary>Its next turn shares no commit: it may be slow, must wait for its lock, or must show whether a failure was its own.</summary>
    public bool MustGoAlone
    {
        get
        {
            var size = _unfinished?.Sum(command => command.Size) ?? Queued;
            var mayBeSlow = _log is null || Recent.IsSlow || size >= LargeTurn;
            return mayBeSlow || (_unfinished is not null && !LockWait.OnlyLooks);
        }
    }

    public RecentTurns Recent { get; } = new(design);

    public LockWait LockWait { get; } = new();

    public bool IsTapped => !Volatile.Read(ref _taps).IsEmpty;

    public RecordTap Tap()
    {
        var tap = new RecordTap(closed => ImmutableInterlocked.Update(ref _taps, taps => taps.Remove(closed)));
        ImmutableInterlocked.Update(ref _taps, taps => taps.Add(tap));
        return tap;
    }

    /// <summary>For a record that is durable.</summary>
    public void TellTaps(long seq, LogRecord record) => Volatile.Read(ref _taps).ForEach(tap => tap.Add(seq, record));

    /// <summary>Answers with no database: after the end, and outside the traffic share.</summary>
    public Assignment? TryAssignAtOnce(string unit, JsonElement context = default)
    {
        if (_shortcut is not var (serving, freshUntil, _, _))
        {
            return null;
        }

        var mayAnswer = serving.HasEnded || (serving.CannotBeEnrolled(unit) && clock.GetUtcNow() < freshUntil);
        return mayAnswer ? serving.AnswerWithoutLookUp(unit, serving.Admits(context), serving.Design.SegmentOf(context)) : null;
    }

    /// <summary>No older than <see cref="Freshness"/>, unless the experiment has ended and the database is away.</summary>
    public async ValueTask<(Serving Serving, DateTimeOffset CommitAt)> ReadServingAsync()
    {
        if (_shortcut is not { } known || (!known.Serving.HasEnded && clock.GetUtcNow() >= known.FreshUntil))
        {
            await RunAsync([], (_, _) => 0, onlyAssigns: true);
        }

        return (_shortcut!.Serving, _shortcut.CommitAt);
    }

    /// <summary>Catches up with the log in the background. If that fails, the next caller meets the same fault.</summary>
    public async Task RefreshAsync()
    {
        try
        {
            await RunAsync([], (_, _) => 0);
        }
        catch (Exception)
        {
            // The scheduler has logged it.
        }
    }

    public void RefreshIfOlderThan(TimeSpan age)
    {
        if (!IsBusy && _shortcut is { Serving.HasEnded: false } known && clock.GetUtcNow() > known.FreshUntil + age)
        {
            _ = RefreshAsync();
        }
    }

    /// <summary>Completes when all that <paramref name="decide"/> recorded is durable.</summary>
    /// <exception cref="OverloadedException">The queue is full.</exception>
    public Task<T> RunAsync<T>(IReadOnlyList<string> units, Func<Recorder, Experiment, T> decide, bool onlyAssigns = false)
    {
        var command = new WriterCommand<T>(units, decide) { OnlyAssigns = onlyAssigns };
        bool wasScheduled;
        lock (_lock)
        {
            if (Queued + command.Size > QueueSize)
            {
                throw new OverloadedException($"The queue of {Design.Id} is full; it holds {QueueSize} units.");
            }

            Queued += command.Size;
            _queue.Enqueue(command);
            wasScheduled = _isScheduled;
            _isScheduled = true;
        }

        if (!wasScheduled)
        {
            scheduler.Schedule(this);
        }

        return command.Answered;
    }

    /// <summary>The same for a command that may link ids. It completes only when every node honours the links.</summary>
    public async Task<T> RunLinkingAsync<T>(IReadOnlyList<string> units, Func<Recorder, Experiment, T> decide)
    {
        var hadLinks = Serving is { HasLinks: true };
        var result = await RunAsync(units, decide);
        if (!hadLinks && Serving is { HasLinks: true, WidestShare: < 1 })
        {
            // Until other nodes hear of the first link, they answer for ids outside the traffic share without looking.
            await Task.Delay(Freshness);
        }

        return result;
    }

    public Turn BeginTurn()
    {
        var turn = new Turn(this, _unfinished ?? Take(TurnSize), _log);
        _unfinished = null;
        _log = null;
        _begun = clock.GetUtcNow();
        return turn;
    }

    /// <summary>Answers the turn's commands, fails them, or keeps them for another turn. Returns whether it is ready for one.</summary>
    /// <remarks>After a failure the state is not taken back, so the next turn loads it again.</remarks>
    public bool EndTurn(Turn turn, bool wasAlone)
    {
        if (turn.Read.MissedLock && LockWait.HasRunOut)
        {
            var seconds = LockWait.Patience.TotalSeconds;
            turn.Fail(
                new UnavailableException(
                    $"{Design.Id} is busy: another node, or a rebuild, has held its lock for {seconds} seconds."
                )
            );
        }

        if (turn.Failure is not { } error)
        {
            Accept(turn);
        }
        else if (MayPassOnRetry(error, wasAlone) && _retries < MostRetries)
        {
            _retries++;
            _unfinished = turn.Commands;
        }
        else
        {
            GiveUp(turn, error);
        }

        if (turn.Read.MissedLock && _unfinished is not null && LockWait.ShouldRest)
        {
            _ = ScheduleAfterRestAsync();
            return false;
        }

        lock (_lock)
        {
            _isScheduled = _unfinished is not null || _queue.Count > 0;
            return _isScheduled;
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
                units -= command.Size;
                Queued -= command.Size;
            }
        }

        return commands;
    }

    // In a shared commit the fault may have been another experiment's. Alone, only stale state is worth another try.
    private static bool MayPassOnRetry(Exception error, bool wasAlone)
    {
        var wasStale = error is ConcurrencyException or PostgresException { ConstraintName: EventTable.Fence or UnitIdTable.Key };
        return !error.IsOutage() && (!wasAlone || wasStale);
    }

    private void Accept(Turn turn)
    {
        _log = turn.Log;
        _design = turn.Log.Experiment.Design;
        _retries = 0;
        Recent.Note(turn);
        foreach (var (index, record) in turn.Decided.Records.Index())
        {
            TellTaps(turn.Log.Head.Seq - turn.Decided.Records.Count + 1 + index, record);
        }

        if (turn.Read.MissedLock)
        {
            LockWait.Missed();
        }
        else
        {
            LockWait.Reset();
        }

        if (!turn.Decided.RanCommands)
        {
            _unfinished = turn.Commands;
            return;
        }

        var experiment = turn.Log.Experiment;
        var freshUntil = _begun + Freshness < experiment.CommitAt ? _begun + Freshness : experiment.CommitAt;
        _forced = turn.Read.Forced ?? _forced;
        _shortcut = new(ForCallersIds(experiment.Serving), freshUntil, turn.Log.Chunks, experiment.CommitAt);
        turn.Commands.ForEach(command => command.Answer());
        if (turn.Decided.LeftWindowsDue)
        {
            _ = RefreshAsync();
        }
    }

    private Serving ForCallersIds(Serving serving) =>
        serving.Design is { IsErasable: true, Forced.Count: > 0 }
            ? serving with
            {
                Design = Pseudonyms.Reveal(serving.Design, _forced),
            }
            : serving;

    private async Task ScheduleAfterRestAsync()
    {
        await Task.Delay(LockWait.BetweenLooks);
        scheduler.Schedule(this);
    }

    private void GiveUp(Turn turn, Exception error)
    {
        _retries = 0;
        LockWait.Reset();
        turn.Commands.ForEach(command => command.Fail(error));

        // Those behind would each wait out the same time-out.
        if (error.IsOutage())
        {
            Take(QueueSize).ForEach(command => command.Fail(error));
        }
    }

    private sealed record Shortcut(Serving Serving, DateTimeOffset FreshUntil, long Chunks, DateTimeOffset CommitAt);
}
