using System.Runtime.CompilerServices;
using Longview.Core.Experiments;
using Longview.Core.Log;
using Longview.Server.Refusals;
using Marten;

namespace Longview.Server.Storage;

/// <summary>A stored fold of a log's first chunks. It is a cache: the log can always make it again.</summary>
public sealed record Checkpoint(long Chunks, string Hash, byte[] Snapshot);

/// <summary>An experiment's state, and how far into its log that state reaches.</summary>
internal sealed class FoldedLog(Experiment experiment, LogHead head, long chunks)
{
    private RecordReader? _reader;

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
        await foreach (var chunk in ReadOnAsync(session, chunks, cancel))
        {
            Fold(chunk, observe);
        }
    }

    /// <summary>The chunks that are still to be folded, up to number <paramref name="last"/>.</summary>
    public async IAsyncEnumerable<LogChunk> ReadOnAsync(
        IQuerySession session,
        long last,
        [EnumeratorCancellation] CancellationToken cancel
    )
    {
        await using var chunks = session.ReadChunksAsync(Id, Chunks, last, cancel).GetAsyncEnumerator(cancel);
        while (await MoveNextAsync(chunks))
        {
            yield return chunks.Current;
        }
    }

    /// <exception cref="UnreadableLogException">The state is then part-way through the chunk, and of no further use.</exception>
    public void Fold(LogChunk chunk, Action<Experiment, LogRecord>? observe = null)
    {
        _reader ??= new(Experiment.Design);
        try
        {
            Pass(chunk);
            foreach (var line in chunk.Lines())
            {
                var record = _reader.Read(line.Span).Record;
                observe?.Invoke(Experiment, record);
                Experiment.Evolve(record);
            }
        }
        catch (Exception fault)
        {
            // Folding does no I/O, so whatever stops it lies in the log.
            throw new UnreadableLogException(Id, Experiment.Seq + 1, fault);
        }
    }

    /// <summary>Moves past a chunk whose records the experiment has folded by other means.</summary>
    public void Pass(LogChunk chunk)
    {
        if (chunk.Before != Head)
        {
            throw new InvalidDataException(
                $"The stored log of {Id} is broken: seq {chunk.FirstSeq} does not follow on from seq {Head.Seq}."
            );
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
