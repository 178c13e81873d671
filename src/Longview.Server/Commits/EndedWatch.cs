using Longview.Server.Logs;
using Longview.Server.Polling;
using Longview.Server.Storage;
using Npgsql;

namespace Longview.Server.Commits;

/// <summary>
/// A writer answers for an ended experiment with no database, so it would never hear of an override on another node. This
/// looks whether such logs have grown. Through an outage the writers go on with what they last knew.
/// </summary>
internal sealed class EndedWatch(Writers writers, NpgsqlDataSource database, ILogger<EndedWatch> logger)
    : PollingService(ExperimentWriter.Freshness, logger)
{
    protected override async Task PollAsync(CancellationToken cancel)
    {
        var ended = writers.Known.Where(writer => writer.Serving is { HasEnded: true }).ToList();
        if (ended.Count == 0)
        {
            return;
        }

        await using var connection = await database.OpenConnectionAsync(cancel);
        var lengths = (long[])
            (await connection.RunAsync(EventTable.SelectLengths(ended.Select(writer => writer.Design.Id)), cancel))!;
        foreach (var (writer, chunks) in ended.Zip(lengths))
        {
            if (chunks != writer.ChunksSeen && !writer.IsBusy)
            {
                _ = writer.RefreshAsync();
            }
        }
    }
}
