using Longview.Server.Storage;
using Marten;

namespace Longview.Server.Writing;

/// <summary>
/// The state every so many records, so that a writer can start near the end of a long log, and a reader near any point.
/// The writer stores them itself: a decision never reads the projection.
/// </summary>
public sealed record WriterCheckpoint(string Id, string ExperimentId, long Seq, Checkpoint Checkpoint)
{
    internal static async Task<Checkpoint?> LatestAsync(IQuerySession session, string experimentId, long upToSeq, CancellationToken cancel) =>
        (await session.Query<WriterCheckpoint>()
            .Where(stored => stored.ExperimentId == experimentId && stored.Seq <= upToSeq)
            .OrderByDescending(stored => stored.Seq)
            .FirstOrDefaultAsync(cancel))?.Checkpoint;

    /// <summary>Stores one if the latest chunks took the log past a round number of records or of chunks.</summary>
    internal static void QueueIfDue(IDocumentSession session, FoldedLog log, IReadOnlyList<LogChunk> latest)
    {
        const int Records = 20_000;
        const int Chunks = 1_000;
        if (log.Head.Seq / Records > (latest[0].FirstSeq - 1) / Records || log.Chunks / Chunks > (log.Chunks - latest.Count) / Chunks)
        {
            session.Store(new WriterCheckpoint($"{log.Id} {log.Head.Seq}", log.Id, log.Head.Seq, log.Checkpoint()));
        }
    }
}
