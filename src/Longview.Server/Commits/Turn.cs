using System.Diagnostics;
using Longview.Core.Definitions;
using Longview.Core.Experiments;
using Longview.Core.Log;
using Longview.Server.Describing;
using Longview.Server.Identity;
using Longview.Server.Logs;
using Longview.Server.Outbox;
using Longview.Server.Refusals;
using Longview.Server.Storage;
using Longview.Server.Units;
using Npgsql;

namespace Longview.Server.Commits;

/// <summary>What a turn has to store.</summary>
/// <param name="Extras">Checkpoints, linked ids, saga timers and webhook messages, which go in the same transaction.</param>
/// <param name="RanCommands">
/// False if the lock was taken, a guess was wrong, or only overdue windows could be closed. The commands then need another turn.
/// </param>
internal sealed record TurnResult(
    List<LogChunk> Chunks,
    IEnumerable<UnitChange> Units,
    IReadOnlyList<NpgsqlBatchCommand> Extras,
    bool RanCommands
)
{
    public static readonly TurnResult Nothing = new([], [], [], RanCommands: false);

    public bool LeftWindowsDue { get; init; }

    /// <summary>Kept only while the writer is tapped.</summary>
    public List<LogRecord> Records { get; init; } = [];
}

/// <summary>One experiment's part in a group commit: its commands, what was read for them, and what they decided.</summary>
internal sealed class Turn(ExperimentWriter writer, List<WriterCommand> commands, FoldedLog? log)
{
    private FoldedLog? _log = log;
    private Checkpoint? _beforeGuess;

    public ExperimentWriter Writer => writer;

    public List<WriterCommand> Commands => commands;

    /// <summary>In units.</summary>
    public int Size => commands.Sum(command => command.Size);

    public bool HasLog => _log is not null;

    /// <summary>The writer's state, lent for the turn. It goes back only if nothing leaves it in doubt.</summary>
    public FoldedLog Log
    {
        get => _log ?? throw new InvalidOperationException("The turn's state is not loaded.");
        set => _log = value;
    }

    public TurnRead Read { get; set; } = new();

    /// <summary>Another node has written since this one last did.</summary>
    public bool HasRival { get; set; }

    public TurnResult Decided { get; private set; } = TurnResult.Nothing;

    /// <summary>Without the time for which the garbage collector stopped every thread.</summary>
    public TimeSpan TimeToDecide { get; private set; }

    public bool HasRecordsToStore => !HasFailed && Decided.Chunks.Count > 0;

    public LogAppend Append => new(Log, Decided.Chunks);

    /// <summary>The first thing that went wrong, for this experiment or for the whole commit.</summary>
    public Exception? Failure { get; private set; }

    public bool HasFailed => Failure is not null;

    public bool OnlyAssigns => commands.TrueForAll(command => command.OnlyAssigns);

    /// <summary>Whether a read of units would most likely find none. Due windows must be read, so never with a window.</summary>
    public bool ExpectsNewUnits =>
        writer.Recent.HadOnlyNewUnits
        && writer.Design.OutcomeWindow is null
        && OnlyAssigns
        && _log is { Experiment.Serving.EnrolsEveryStranger: true };

    /// <summary>Runs a step for each turn that has not failed. A fault stops its own turn; only an outage stops them all.</summary>
    public static void ForEachSound(List<Turn> turns, Action<Turn> step)
    {
        foreach (var turn in turns.Where(turn => !turn.HasFailed))
        {
            try
            {
                step(turn);
            }
            catch (Exception fault) when (!fault.IsOutage())
            {
                turn.Fail(fault);
            }
        }
    }

    public void Fail(Exception error) => Failure ??= error;

    /// <summary>Adds the commands that have queued since, if they make it half as large again.</summary>
    public bool TryTakeMoreCommands()
    {
        var size = Size;
        if (writer.Queued * 2 < size)
        {
            return false;
        }

        var more = writer.Take(ExperimentWriter.TurnSize - size);
        commands.AddRange(more);
        return more.Count > 0;
    }

    /// <summary>Records what is due by now, and then runs the commands. The state moves past all that they record.</summary>
    public void Decide(DateTimeOffset now)
    {
        var (started, paused) = (Stopwatch.GetTimestamp(), GC.GetTotalPauseDuration());
        var experiment = Log.Experiment;
        var units = new TouchedUnits(experiment.Design, Read.Closing.Concat(Read.Found));
        var extras = new List<NpgsqlBatchCommand>();
        using var packer = new ChunkPacker(experiment.Design, Log.Head);
        var designBefore = experiment.Design;
        void Append(LogRecord record)
        {
            packer.Add(record);
            AddConsequences(record, experiment, designBefore, now, extras);
            designBefore = experiment.Design;
        }

        var backlogEnd = Read.EndOfPartialBacklog(experiment);
        var pseudonyms = experiment.Design.IsErasable ? new Pseudonyms(Log.Id, Read.Pseudonyms) : null;
        var recorder = new Recorder(experiment, units, Append)
        {
            Kept = writer.IsTapped ? [] : null,
            Pseudonyms = pseudonyms,
            LastClosing = backlogEnd,
        };
        recorder.AdvanceTo(backlogEnd ?? now);
        var runsCommands = backlogEnd is null || experiment.MayOvertakeWindows(now);
        if (runsCommands)
        {
            recorder.AdvanceTo(now);
            commands.ForEach(command => command.Decide(recorder, experiment));
        }

        var chunks = packer.Take();
        chunks.ForEach(Log.MovePast);
        if (CheckpointTable.InsertIfDue(Log, chunks) is { } checkpoint)
        {
            extras.Add(checkpoint);
        }

        extras.AddRange(pseudonyms?.WriteLinks() ?? []);

        var changes = pseudonyms is null ? units.Changes() : units.Changes().Select(pseudonyms.Attach);
        Decided = new(chunks, changes, extras, runsCommands)
        {
            LeftWindowsDue = backlogEnd is not null,
            Records = recorder.Kept ?? [],
        };
        TimeToDecide = Stopwatch.GetElapsedTime(started) - (GC.GetTotalPauseDuration() - paused);
    }

    /// <summary>Decides before the read, in a way that can be taken back.</summary>
    public void Guess(DateTimeOffset now)
    {
        _beforeGuess = Log.Checkpoint();
        Decide(now);
    }

    public void TakeBackGuess()
    {
        if (!Log.TrySkipTo(_beforeGuess))
        {
            throw new InvalidOperationException("There is no guess to take back.");
        }

        Decided = TurnResult.Nothing;
    }

    /// <summary>What must be stored in the same transaction as the record, so that no crash can come between them.</summary>
    private static void AddConsequences(
        LogRecord record,
        Experiment experiment,
        Design designBefore,
        DateTimeOffset now,
        List<NpgsqlBatchCommand> extras
    )
    {
        var id = experiment.Design.Id;

        // While any other window is open, the saga has a timer for it already.
        var opensOnlyWindow = record is Assigned && experiment.OpenWindows == 1;
        if (opensOnlyWindow || record is Operated { Action: Reschedule or Cancel or CommitNow or Amend })
        {
            extras.Add(SagaTimer.ScheduleChanged(id, now).Insert());
        }

        if (record is Operated operated)
        {
            extras.Add(WebhookTables.Announce(Notices.Operated, id, Notices.Of(operated, experiment.Seq, designBefore)));
        }

        if (record is Committed)
        {
            extras.Add(WebhookTables.Announce(Notices.Committed, id, body: []));
        }
    }
}
