using Longview.Core.Experiments;
using Longview.Core.Log;
using Longview.Server.Storage;
using Npgsql;

namespace Longview.Server.Commits;

/// <summary>One experiment's part in a group commit: its commands, what was read for them, and what they decided.</summary>
internal sealed class Turn(ExperimentWriter writer, List<WriterCommand> commands, FoldedLog? log)
{
    public const int MostWindows = 5_000;

    private FoldedLog? _log = log;
    private Checkpoint? _beforeGuess;

    public ExperimentWriter Writer => writer;

    public List<WriterCommand> Commands => commands;

    /// <summary>The writer's state, lent for the turn. It goes back only if nothing leaves it in doubt.</summary>
    public FoldedLog Log => _log ?? throw new InvalidOperationException("The turn's state is not loaded.");

    public bool HasLock { get; set; }

    /// <summary>Another node has written since this one last did.</summary>
    public bool HasRival { get; set; }

    public long StoredChunks { get; set; }

    /// <summary>The first of the chunks that other nodes have added.</summary>
    public LogChunk[] Tail { get; set; } = [];

    public List<UnitHistory> Found { get; } = [];

    /// <summary>Units whose windows are due, oldest first.</summary>
    public List<UnitHistory> Closing { get; } = [];

    public List<LogChunk> Chunks { get; private set; } = [];

    public IEnumerable<UnitChange> UnitChanges { get; private set; } = [];

    /// <summary>Checkpoints and saga timers to store with the chunks.</summary>
    public List<NpgsqlBatchCommand> AlsoWrite { get; } = [];

    /// <summary>
    /// False if the lock was taken, a guess was wrong, or only overdue windows could be closed. The commands then need
    /// another turn.
    /// </summary>
    public bool RanCommands { get; private set; }

    /// <summary>A fault of this experiment alone.</summary>
    public Exception? Failure { get; set; }

    /// <summary>In units.</summary>
    public int Size => commands.Sum(command => command.Size);

    public bool OnlyAssigns => commands.TrueForAll(command => command.OnlyAssigns);

    /// <summary>Whether a read of units would most likely find none. Due windows must be read, so never with a window.</summary>
    public bool ExpectsNewUnits => writer.Recent.HadOnlyNewUnits && writer.Design.OutcomeWindow is null && OnlyAssigns;

    public void LoadIfNeeded(Func<string, FoldedLog> load) => _log ??= load(writer.Design.Id);

    /// <summary>Adds the commands that have queued since, if they make it half as large again. Their units are unread.</summary>
    public bool TryTakeMore()
    {
        var size = Size;
        var more = writer.Queued * 2 >= size ? writer.Take(ExperimentWriter.TurnSize - size) : [];
        commands.AddRange(more);
        return more.Count > 0;
    }

    /// <summary>Decides with nothing read.</summary>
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

        (Chunks, UnitChanges, RanCommands) = ([], [], false);
        AlsoWrite.Clear();
    }

    public void Decide(DateTimeOffset now)
    {
        var experiment = Log.Experiment;
        var backlogUntil =
            Closing.Count >= MostWindows
            && !experiment.HasEnded
            && Closing[^1].ClosesAt(experiment.Design) is var last
            && last < experiment.CommitAt
                ? last
                : null;
        var units = new TouchedUnits(experiment.Design, Closing.Concat(Found));
        using var packer = new ChunkPacker(experiment.Design, Log.Head);
        var recorder = new Recorder(experiment, units, record =>
        {
            packer.Add(record);
            if (record is Operated { Action: Reschedule or Cancel })
            {
                AlsoWrite.Add(SagaTimer.ScheduleChanged(Log.Id, now).Insert());
            }
        });

        recorder.AdvanceTo(backlogUntil ?? now);
        RanCommands = backlogUntil is null;
        foreach (var command in RanCommands ? commands : [])
        {
            command.Decide(recorder, experiment);
        }

        (Chunks, UnitChanges) = (packer.Take(), units.Changes());
        Chunks.ForEach(Log.Pass);
        AlsoWrite.AddRange(Chunks.Count == 0 ? [] : CheckpointTable.InsertIfDue(Log, Chunks));
    }
}
