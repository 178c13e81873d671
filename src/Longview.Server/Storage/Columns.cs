using System.Text.Encodings.Web;
using System.Text.Json;

namespace Longview.Server.Storage;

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

/// <summary>A row for each unit that changed.</summary>
internal sealed class UnitColumns(IReadOnlyList<UnitChange> rows)
{
    public string[] Experiments { get; } = [.. rows.Select(row => row.Design.Id)];

    public string[] Units { get; } = [.. rows.Select(row => row.History.Unit)];

    public DateTimeOffset?[] ClosesAt { get; } = [.. rows.Select(row => row.History.ClosesAt(row.Design))];

    public long?[] Seqs { get; } = [.. rows.Select(row => row.History.Enrolment?.Seq)];

    public byte[][] Histories { get; } = [.. rows.Select(row => UnitHistoryCodec.Encode(row.History))];
}

/// <summary>A row for each of the changed units whose pseudonym is new.</summary>
internal sealed class PseudonymColumns
{
    public PseudonymColumns(IEnumerable<UnitChange> changes)
    {
        foreach (var change in changes)
        {
            if (change.NewPseudonym is var (id, token, salt))
            {
                Experiments.Add(change.Design.Id);
                Ids.Add(id);
                Tokens.Add(token);
                Salts.Add(salt);
            }
        }
    }

    public List<string> Experiments { get; } = [];

    public List<string> Ids { get; } = [];

    public List<string> Tokens { get; } = [];

    public List<Guid> Salts { get; } = [];
}
