using Longview.Server.Storage;
using Marten;
using MassTransit;
using Npgsql;

namespace Longview.Server.Messaging;

/// <summary>
/// Publishes committed events. One node at a time relays, and a log's position moves only after the broker has confirmed,
/// so a failure can repeat messages but never skip or reorder them.
/// </summary>
internal sealed class Relay(IDocumentStore store, NpgsqlDataSource database, IBrokerBus bus, ILogger<Relay> logger)
    : PollingService(TimeSpan.FromMilliseconds(100), logger)
{
    public const string Table = "create table longview.relay_positions (stream text primary key, chunks bigint not null)";

    /// <summary>The streams with something to publish, as <c>behind (id, sent, version)</c>.</summary>
    public const string Behind = $"""
        (select s.id, coalesce(r.chunks, 0) as sent, s.version from longview.mt_streams s left join longview.relay_positions r on r.stream = s.id
        where starts_with(s.id, '{StreamKey.Prefix}') and s.version > coalesce(r.chunks, 0)) behind
        """;

    private const int MessageBytes = 256 * 1024;

    /// <summary>So that a long backlog in one log holds up no other.</summary>
    private const int ChunksPerTurn = 500;

    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(10);

    protected override async Task PollAsync(CancellationToken cancel)
    {
        // The lock lasts as long as the connection does, and no transaction stays open while the broker is slow.
        await using var connection = await database.OpenConnectionAsync(cancel);
        if (await connection.RunAsync(Sql.Command("select pg_try_advisory_lock($1, 0)", (int)LockKind.Relay), cancel) is not true)
        {
            return;
        }

        try
        {
            for (var isBacklogged = true; isBacklogged;)
            {
                await using var session = store.QuerySession();
                var logs = await session.AdvancedSql.QueryAsync<string, long, long>(
                    $"select row(id), row(sent), row(version) from {Behind}",
                    cancel
                );
                var parallel = new ParallelOptions { MaxDegreeOfParallelism = 8, CancellationToken = cancel };
                await Parallel.ForEachAsync(logs, parallel, (log, token) =>
                    RelayAsync(log.Item1, log.Item2, Math.Min(log.Item3, log.Item2 + ChunksPerTurn), token)
                );
                isBacklogged = logs.Any(log => log.Item3 - log.Item2 > ChunksPerTurn);
            }
        }
        finally
        {
            if (connection.FullState == System.Data.ConnectionState.Open)
            {
                await connection.RunAsync(
                    Sql.Command("select pg_advisory_unlock($1, 0)", (int)LockKind.Relay),
                    CancellationToken.None
                );
            }
        }
    }

    private async ValueTask RelayAsync(string stream, long sent, long last, CancellationToken cancel)
    {
        const string Advance = """
            insert into longview.relay_positions as r values ($1, $2) on conflict (stream) do update set chunks = greatest(r.chunks, excluded.chunks)
            """;
        var id = stream[StreamKey.Prefix.Length..];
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
                await connection.RunAsync(Sql.Command(Advance, stream, sent), cancel);
            }
        }
    }

    private async Task PublishAsync(string id, List<LogChunk> chunks, CancellationToken cancel)
    {
        foreach (var (messageId, message) in BusMessages.For(id, chunks))
        {
            using var limit = CancellationTokenSource.CreateLinkedTokenSource(cancel);
            limit.CancelAfter(Patience);
            try
            {
                await bus.Publish(message, Pipe.Execute<PublishContext>(publish => publish.MessageId = messageId), limit.Token);
            }
            catch (Exception error)
                when (error is OperationCanceledException or RabbitMqConnectionException && !cancel.IsCancellationRequested)
            {
                throw new TimeoutException("RabbitMQ does not answer.");
            }
        }
    }
}
