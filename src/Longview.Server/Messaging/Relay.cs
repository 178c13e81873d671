using System.Collections.Concurrent;
using System.Text.Json;
using Longview.Server.Logs;
using Longview.Server.Outbox;
using Longview.Server.Polling;
using Longview.Server.Refusals;
using Longview.Server.Storage;
using Marten;
using Npgsql;

namespace Longview.Server.Messaging;

/// <summary>
/// Publishes committed events. One node at a time relays, and a log's position moves only after the broker has confirmed,
/// so a failure can repeat messages but never skip or reorder them.
/// </summary>
internal sealed class Relay(
    IDocumentStore store,
    NpgsqlDataSource database,
    Confirmations confirmations,
    Publisher publisher,
    ILogger<Relay> logger
) : PollingService(TimeSpan.FromMilliseconds(100), logger)
{
    private const int MessageBytes = 256 * 1024;

    /// <summary>So that a long backlog in one log holds up no other.</summary>
    private const int ChunksPerTurn = 500;

    protected override async Task PollAsync(CancellationToken cancel)
    {
        await using var lead = await Lead.TryTakeAsync(database, LockKind.Relay, cancel);
        if (lead is not null)
        {
            await RelayAllAsync(cancel);
        }
    }

    private async Task RelayAllAsync(CancellationToken cancel)
    {
        var parallel = new ParallelOptions { MaxDegreeOfParallelism = 8, CancellationToken = cancel };
        var failed = new ConcurrentDictionary<string, Exception>();
        var isBacklogged = true;
        while (isBacklogged)
        {
            await using var session = store.QuerySession();
            var logs = (await RelayPositions.BehindAsync(session, cancel)).FindAll(log => !failed.ContainsKey(log.Id));
            await confirmations.RequireAsync(logs.Select(log => (log.Id, log.Chunks)), cancel);
            await Parallel.ForEachAsync(logs, parallel, async (log, token) =>
            {
                try
                {
                    await RelayAsync(log.Id, log.Sent, Math.Min(log.Chunks, log.Sent + ChunksPerTurn), token);
                }
                catch (Exception damage) when (damage is InvalidDataException or JsonException)
                {
                    failed[log.Id] = new UnreadableLogException(log.Id, seq: null, damage);
                }
                catch (UnavailableException refusal)
                {
                    // The broker may have refused this log's message alone.
                    failed[log.Id] = refusal;
                }
            });
            isBacklogged = logs.Exists(log => log.Chunks - log.Sent > ChunksPerTurn);
        }

        if (failed.Values.FirstOrDefault() is { } first)
        {
            throw first;
        }
    }

    private async ValueTask RelayAsync(string id, long sent, long last, CancellationToken cancel)
    {
        var (waiting, bytes) = (new List<LogChunk>(), 0);
        await using var session = store.QuerySession();
        await foreach (var chunk in session.ReadChunksAsync(id, sent, last, cancel))
        {
            waiting.Add(chunk);
            bytes += chunk.Bodies.Length;
            if (bytes >= MessageBytes || sent + waiting.Count == last)
            {
                await PublishAsync(id, waiting, cancel);
                (sent, waiting, bytes) = (sent + waiting.Count, [], 0);
                await using var connection = await database.OpenConnectionAsync(cancel);
                await connection.RunAsync(RelayPositions.Advance(id, sent), cancel);
            }
        }
    }

    private async Task PublishAsync(string id, List<LogChunk> chunks, CancellationToken cancel)
    {
        foreach (var (messageId, message) in BusMessages.For(id, chunks))
        {
            await publisher.PublishAsync(message, messageId, cancel);
        }
    }
}
