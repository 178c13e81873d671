using Longview.Server.Storage;
using Marten;
using Npgsql;

namespace Longview.Server.Logs;

/// <summary>
/// The state every so many records, so that a writer can start near the end of a long log, and a reader near any point.
/// The writer stores them itself: a decision never reads the projection.
/// </summary>
internal static class CheckpointTable
{
    public const string Definition = """
        create table longview.checkpoints (
            experiment text not null, seq bigint not null, chunks bigint not null, hash text not null, snapshot bytea not null, primary key (experiment, seq))
        """;

    private const int RecordsBetween = 20_000;
    private const int ChunksBetween = 1_000;

    public static async Task<Checkpoint?> LatestAsync(
        IQuerySession session,
        string experimentId,
        long upToSeq,
        CancellationToken cancel
    )
    {
        await using var select = new NpgsqlCommand(
            "select chunks, hash, snapshot from longview.checkpoints where experiment = $1 and seq <= $2 order by seq desc limit 1"
        )
        {
            Parameters =
            {
                new() { Value = experimentId },
                new() { Value = upToSeq },
            },
        };
        await using var row = await session.ExecuteReaderAsync(select, cancel);
        return await row.ReadAsync(cancel) ? new(row.GetInt64(0), row.GetString(1), row.GetFieldValue<byte[]>(2)) : null;
    }

    /// <summary>Null unless the latest chunks took the log past a round number of records or of chunks.</summary>
    public static NpgsqlBatchCommand? InsertIfDue(FoldedLog log, IReadOnlyList<LogChunk> latest)
    {
        if (latest.Count == 0)
        {
            return null;
        }

        var passedRecords = log.Head.Seq / RecordsBetween > latest[0].Before.Seq / RecordsBetween;
        var passedChunks = log.Chunks / ChunksBetween > (log.Chunks - latest.Count) / ChunksBetween;
        if (!passedRecords && !passedChunks)
        {
            return null;
        }

        var (chunks, hash, snapshot) = log.Checkpoint();
        const string Insert = "insert into longview.checkpoints values ($1, $2, $3, $4, $5)";
        return Sql.Command(Insert, log.Id, log.Head.Seq, chunks, hash, snapshot);
    }

    /// <summary>Gives the checkpoint at the log's present place a snapshot in this release's format.</summary>
    public static NpgsqlBatchCommand Replace(FoldedLog log) =>
        Sql.Command(
            "update longview.checkpoints set snapshot = $3 where experiment = $1 and seq = $2",
            log.Id,
            log.Head.Seq,
            log.Experiment.Snapshot()
        );
}
