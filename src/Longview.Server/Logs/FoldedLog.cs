using System.Runtime.CompilerServices;
using Longview.Core.Definitions;
using Longview.Core.Experiments;
using Longview.Core.Log;
using Longview.Server.Refusals;
using Longview.Server.Storage;
using Longview.Server.Units;
using Marten;

namespace Longview.Server.Logs;

/// <summary>A stored fold of a log's first chunks. It is a cache: the log can always make it again.</summary>
public sealed record Checkpoint(long Chunks, string Hash, byte[] Snapshot);

/// <summary>An experiment's state, and how far into its log that state reaches.</summary>
/// <remarks>After an <see cref="UnreadableLogException"/> the state may be part-way through a chunk, and is of no further use.</remarks>
internal sealed class FoldedLog(Experiment experiment, LogHead head, long chunks)
{
    /// <summary>Chunks are folded in runs of about this many records, which share one look at the unit table.</summary>
    private const int RecordsPerRun = 2_000;

    public Experiment Experiment { get; private set; } = experiment;

    public LogHead Head { get; private set; } = head;

    public long Chunks { get; private set; } = chunks;

    public string Id => Experiment.Design.Id;

    public Checkpoint Checkpoint() => new(Chunks, Head.Hash, Experiment.Snapshot());

    /// <summary>Jumps ahead, unless the checkpoint is missing or in another release's format.</summary>
    public bool TrySkipTo(Checkpoint? checkpoint)
    {
        if (checkpoint is null || Experiment.Restore(Experiment.Created, checkpoint.Snapshot) is not { } restored)
        {
            return false;
        }

        (Experiment, Head, Chunks) = (restored, new(restored.Seq, checkpoint.Hash), checkpoint.Chunks);
        return true;
    }

    /// <param name="observe">Sees each record, with the experiment as it is before that record.</param>
    public async Task CatchUpAsync(
        IQuerySession session,
        long chunks,
        CancellationToken cancel,
        Action<Experiment, LogRecord>? observe = null
    )
    {
        try
        {
            await foreach (var run in ReadOnAsync(session, chunks, cancel))
            {
                await FoldAsync(session, run, cancel, observe);
            }
        }
        catch (UnreadableLogException)
        {
            var remains = await PurgeTable.FindAsync(session, Id, cancel);
            if (!(remains?.Chunks > Chunks) || !TrySkipTo(remains))
            {
                throw;
            }

            await CatchUpAsync(session, chunks, cancel, observe);
        }
    }

    /// <summary>The chunks that are still to be folded, up to number <paramref name="last"/>, in runs of bounded size.</summary>
    public async IAsyncEnumerable<List<LogChunk>> ReadOnAsync(
        IQuerySession session,
        long last,
        [EnumeratorCancellation] CancellationToken cancel
    )
    {
        await using var chunks = session.ReadChunksAsync(Id, Chunks, last, cancel).GetAsyncEnumerator(cancel);
        var run = new List<LogChunk>();
        while (await MoveNextAsync(chunks))
        {
            run.Add(chunks.Current);
            if (run[^1].LastSeq - run[0].FirstSeq >= RecordsPerRun)
            {
                yield return run;
                run = [];
            }
        }

        if (run.Count > 0)
        {
            yield return run;
        }
    }

    /// <summary>Folds the next chunks. The session is used only for a log in format 1.</summary>
    public async ValueTask FoldAsync(
        IQuerySession session,
        IReadOnlyList<LogChunk> run,
        CancellationToken cancel,
        Action<Experiment, LogRecord>? observe = null
    )
    {
        foreach (var record in await ReadWithUnitsAsync(session, run, Experiment.Design, cancel))
        {
            try
            {
                observe?.Invoke(Experiment, record);
                Experiment.Evolve(record);
            }
            catch (Exception fault)
            {
                throw new UnreadableLogException(Id, Experiment.Seq + 1, fault);
            }
        }

        foreach (var chunk in run)
        {
            MovePast(chunk);
        }
    }

    /// <summary>The records of the next chunks, ready to be folded.</summary>
    public async ValueTask<List<LogRecord>> ReadWithUnitsAsync(
        IQuerySession session,
        IReadOnlyList<LogChunk> run,
        Design design,
        CancellationToken cancel
    )
    {
        var records = Read(run, design);
        bool LacksAssignedSeq(LogRecord record) =>
            record is UnitRecord { AssignedSeq: 0 } about && about.Settlement(Experiment.Design) is not null;

        string[] units = [.. records.Where(LacksAssignedSeq).Cast<UnitRecord>().Select(record => record.Unit)];
        if (units.Length == 0)
        {
            return records;
        }

        // A line in format 1 does not say where its unit was assigned.
        var seqs = await UnitTable.FindSeqsAsync(session, Id, units, cancel);
        return records.ConvertAll(record =>
            LacksAssignedSeq(record) && record is UnitRecord about
                ? about with
                {
                    AssignedSeq = seqs.GetValueOrDefault(about.Unit),
                }
                : record
        );
    }

    /// <summary>The records of the next chunks, as their lines have them. Reading changes nothing.</summary>
    /// <param name="design">As it stands before the first of them.</param>
    public List<LogRecord> Read(IReadOnlyList<LogChunk> run, Design design)
    {
        var reader = new RecordReader(design);
        var records = new List<LogRecord>();
        try
        {
            foreach (var line in run.SelectMany(chunk => chunk.Lines()))
            {
                records.Add(reader.Read(line.Span).Record);
            }

            return records;
        }
        catch (Exception fault)
        {
            // Reading does no I/O, so whatever stops it lies in the log.
            throw new UnreadableLogException(Id, Head.Seq + records.Count + 1, fault);
        }
    }

    /// <summary>Moves past a chunk whose records the experiment has folded.</summary>
    public void MovePast(LogChunk chunk)
    {
        if (chunk.Before != Head)
        {
            var gap = new InvalidDataException($"seq {chunk.FirstSeq} does not follow on from seq {Head.Seq}.");
            throw new UnreadableLogException(Id, Head.Seq + 1, gap);
        }

        (Head, Chunks) = (chunk.Head, Chunks + 1);
    }

    private async ValueTask<bool> MoveNextAsync(IAsyncEnumerator<LogChunk> chunks)
    {
        try
        {
            return await chunks.MoveNextAsync();
        }
        catch (InvalidDataException damage)
        {
            throw new UnreadableLogException(Id, Head.Seq + 1, damage);
        }
    }
}
