using System.Text.Json;
using Longview.Core.Log;
using Longview.Server.Logs;
using Longview.Server.Projection;
using Longview.Server.Storage;
using Npgsql;

namespace Longview.Platform.Tests.Support;

internal static class Database
{
    public static async Task<object?> ScalarAsync(string connectionString, string sql)
    {
        await using var connection = new NpgsqlConnection($"{connectionString};Pooling=false");
        await connection.OpenAsync();
        await using var command = new NpgsqlCommand(sql, connection);
        return await command.ExecuteScalarAsync();
    }

    /// <summary>The state that the projection has stored, with nothing added from the log.</summary>
    public static async Task<FoldedLog> ProjectedAsync(string connectionString, string id)
    {
        async Task<T?> ReadAsync<T>(string sql) =>
            await ScalarAsync(connectionString, sql) is string json ? JsonSerializer.Deserialize<T>(json) : default;
        var first = (
            await ReadAsync<LogChunk>(
                $"select data from longview.mt_events where stream_id = '{StreamKey.Of(id)}' and version = 1"
            )
        )!;
        var log = new FoldedLog(new(RecordReader.ReadCreated(first.Lines().Single().Span)), first.Head, chunks: 1);
        log.TrySkipTo(
            (
                await ReadAsync<ExperimentView>(
                    $"select data from longview.mt_doc_experiment_view where id = '{StreamKey.Of(id)}'"
                )
            )?.Checkpoint
        );
        return log;
    }

    /// <summary>Every row of every table, with the text that is hidden in bytes spelt out.</summary>
    public static async Task<string> TextOfAllAsync(string connectionString)
    {
        const string Query = """
            select string_agg(query_to_xml(format('select t::text from longview.%I t', tablename), false, true, '')::text, '')
                || (select coalesce(string_agg(encode(history, 'escape'), ''), '') from longview.units)
            from pg_tables where schemaname = 'longview'
            """;
        return (string)(await ScalarAsync(connectionString, Query))!;
    }
}
