using System.Collections.Concurrent;
using Longview.Core.Log;

namespace Longview.Server.Commits;

/// <summary>
/// Gathers the records that a writer stores or catches up on, so that a command can see the latest ones without a query in its
/// turn. A writer that loads its state again leaves a gap.
/// </summary>
internal sealed class RecordTap(Action<RecordTap> close) : IDisposable
{
    private readonly ConcurrentDictionary<long, LogRecord> _records = new();

    public void Add(long seq, LogRecord record) => _records[seq] = record;

    /// <summary>Those after <paramref name="seq"/>, up to <paramref name="last"/>. Null if it lacks any.</summary>
    public List<LogRecord>? Between(long seq, long last)
    {
        var records = new List<LogRecord>();
        while (seq + records.Count < last && _records.TryGetValue(seq + records.Count + 1, out var record))
        {
            records.Add(record);
        }

        return seq + records.Count == last ? records : null;
    }

    public void Dispose() => close(this);
}
