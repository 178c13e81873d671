using Longview.Core.Experiments;
using Longview.Core.Log;
using Longview.Server.Deadlines;
using Longview.Server.Storage;
using Npgsql;

namespace Longview.Server.Writing;

/// <summary>One experiment's part in a group commit: its commands, what was read for them, and what they decided.</summary>
internal sealed class Turn(ExperimentWriter writer, List<WriterCommand> commands, FoldedLog? log)
{
    public const int MostWindows = 5_000;

    private FoldedLog? _log = log;

    public ExperimentWriter Writer => writer;

    public List<WriterCommand> Commands => commands;

    /// <summary>The writer's state, lent for the turn. It goes back only if nothing leaves it in doubt.</summary>
    public FoldedLog Log => _log ?? throw new InvalidOperationException("The turn's state is not loaded.");

    public bool HasLock { get; set; }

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

    /// <summary>False if the lock was taken, or only overdue windows could be closed. The commands then need another turn.</summary>
    public bool RanCommands { get; private set; }

    /// <summary>A fault of this experiment alone.</summary>
    public Exception? Failure { get; set; }

    public void LoadIfNeeded(Func<string, FoldedLog> load) => _log ??= load(writer.Design.Id);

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
