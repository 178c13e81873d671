using System.Collections.Concurrent;
using Longview.Server.Refusals;
using Npgsql;

namespace Longview.Server.Storage;

/// <summary>
/// How much of each log the synchronous standby is known to hold. A commit whose wait for the standby was cut short can be
/// read on the primary, and yet be lost in a failover. So whatever a node has only read, it confirms before it tells anyone.
/// </summary>
/// <remarks>The standby takes commits in order, so one that it acknowledges confirms all that could be read before it.</remarks>
internal sealed class Confirmations(NpgsqlDataSource database)
{
    /// <summary>Gives its transaction something for the standby to acknowledge. With no standby it writes nothing.</summary>
    public const string Touch =
        "select setval('longview.confirmations', 1) where current_setting('synchronous_standby_names') <> ''";

    private const int PatienceSeconds = 5;

    private readonly ConcurrentDictionary<string, long> _chunks = new();

    /// <summary>Whether PostgreSQL is saying that it stopped waiting for the standby. It then reports the commit as done.</summary>
    public static bool IsCancelledWait(NpgsqlNoticeEventArgs notice) => notice.Notice.Routine == "SyncRepWaitForLSN";

    public static UnavailableException InDoubt() =>
        new(
            "The database's standby has not confirmed the latest writes. Send the same request again: a repeat never counts twice."
        );

    public bool Covers(string experimentId, long chunks) => _chunks.GetValueOrDefault(experimentId) >= chunks;

    /// <summary>For a log that was read, or written, in a transaction whose commit the standby acknowledged.</summary>
    public void Note(string experimentId, long chunks) => _chunks[experimentId] = chunks;

    public Task RequireAsync(string experimentId, long chunks, CancellationToken cancel) =>
        RequireAsync([(experimentId, chunks)], cancel);

    /// <summary>Completes once the standby holds at least so many chunks of each log.</summary>
    /// <exception cref="UnavailableException">It does not answer, or a failover has lost some of them.</exception>
    public async Task RequireAsync(IEnumerable<(string Id, long Chunks)> logs, CancellationToken cancel)
    {
        var unsure = logs.Where(log => !Covers(log.Id, log.Chunks)).ToList();
        if (unsure.Count == 0)
        {
            return;
        }

        await ConfirmAsync([.. unsure.Select(log => StreamKey.Of(log.Id))], cancel);
        if (!unsure.TrueForAll(log => Covers(log.Id, log.Chunks)))
        {
            throw InDoubt();
        }
    }

    /// <summary>For what is not in a log.</summary>
    public Task RequireAllAsync(CancellationToken cancel) => ConfirmAsync([], cancel);

    // One statement reads the lengths and commits, so that no failover can come between the two.
    private async Task ConfirmAsync(string[] streams, CancellationToken cancel)
    {
        const string Statement = $"""
            select ({Touch}), array(
                select coalesce((select version from longview.mt_streams where id = wanted), 0) from unnest($1::text[]) as wanted)
            """;
        await using var connection = await database.OpenConnectionAsync(cancel);
        var wasCancelled = false;
        connection.Notice += (_, notice) => wasCancelled |= IsCancelledWait(notice);
        await using var batch = new NpgsqlBatch(connection)
        {
            Timeout = PatienceSeconds,
            BatchCommands = { Sql.Command(Statement, [streams]) },
        };
        long[] lengths;
        try
        {
            await using var rows = await batch.ExecuteReaderAsync(cancel);
            await rows.ReadAsync(cancel);
            lengths = rows.GetFieldValue<long[]>(1);

            // The row may come before the commit, whose failure only this would show.
            await rows.NextResultAsync(cancel);
        }
        catch (NpgsqlException slow) when (slow.InnerException is TimeoutException)
        {
            throw InDoubt();
        }

        if (wasCancelled)
        {
            throw InDoubt();
        }

        foreach (var (stream, chunks) in streams.Zip(lengths))
        {
            _chunks.AddOrUpdate(StreamKey.ExperimentId(stream)!, chunks, (_, known) => Math.Max(known, chunks));
        }
    }
}
