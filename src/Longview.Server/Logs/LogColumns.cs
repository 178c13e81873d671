using System.Text.Encodings.Web;
using System.Text.Json;
using Longview.Server.Storage;

namespace Longview.Server.Logs;

// Rows go to PostgreSQL as one array for each column, so that a statement is planned once for any number of them.

/// <summary>A row for each log that grows.</summary>
internal sealed class StreamColumns(IReadOnlyList<LogAppend> appends)
{
    public string[] Keys { get; } = [.. appends.Select(append => StreamKey.Of(append.Log.Id))];

    public long[] VersionsBefore { get; } = [.. appends.Select(append => append.ChunksBefore)];

    public long[] VersionsAfter { get; } = [.. appends.Select(append => append.Log.Chunks)];
}

/// <summary>A row for each new chunk.</summary>
internal sealed class EventColumns
{
    private static readonly JsonSerializerOptions Compact = new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    public EventColumns(IReadOnlyList<LogAppend> appends)
    {
        foreach (var append in appends)
        {
            foreach (var (index, chunk) in append.Chunks.Index())
            {
                Streams.Add(StreamKey.Of(append.Log.Id));
                Versions.Add(append.ChunksBefore + 1 + index);
                Data.Add(JsonSerializer.Serialize(chunk, Compact));
            }
        }
    }

    public List<string> Streams { get; } = [];

    public List<long> Versions { get; } = [];

    public List<string> Data { get; } = [];
}
