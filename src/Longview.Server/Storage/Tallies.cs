using System.Collections.Concurrent;
using Npgsql;

namespace Longview.Server.Storage;

/// <param name="Example">The latest cause in words, if one was kept. It never holds a unit's id.</param>
internal readonly record struct Tally(long Count, string Example);

/// <summary>One experiment's tallies. The kinds are a storage format.</summary>
internal sealed class Tallied : Dictionary<string, Tally>
{
    /// <summary>Followed by the cause.</summary>
    public const string Refused = "refused:";

    // Calls for an arm, where there are conditions. The last is followed by the attribute.
    public const string Admitted = "admitted";
    public const string Ineligible = "ineligible";
    public const string Lacking = "lacking:";

    /// <summary>Followed by an attribute whose value a condition could not read.</summary>
    public const string Mistyped = "mistyped:";

    public const string Placeholders = "placeholders";

    /// <summary>Answers that enrolled no one for a good reason, such as a pause. Reports will follow all the same.</summary>
    public const string TurnedAway = "turned-away";

    // Reports that strayReports keeps out of the log. Each is of one of these kinds.
    public const string Late = "late";
    public const string Unassigned = "unassigned";
    public const string OutsideShare = "outside-share";
    public const string WhileHalted = "while-halted";

    // Of tracked events. Each is followed by the event's name, a line feed, and the status, cause, like name or currency.
    public const string EventStatus = "event:";
    public const string EventRefused = "event-refused:";
    public const string EventAlike = "event-alike:";
    public const string EventCurrency = "event-currency:";

    // The statuses that only events have.
    public const string Unmatched = "unmatched";
    public const string Filtered = "filtered";
    public const string Held = "held";

    public static string OfEvent(string prefix, string name, string detail = "") => $"{prefix}{name}\n{detail}";

    public IEnumerable<(string Cause, Tally Tally)> Refusals => Under(Refused);

    public IEnumerable<(string Name, Tally Tally)> Under(string prefix) =>
        this.Where(entry => entry.Key.StartsWith(prefix, StringComparison.Ordinal))
            .Select(entry => (entry.Key[prefix.Length..], entry.Value));

    public long Of(string kind) => this.GetValueOrDefault(kind).Count;
}

/// <summary>
/// Counts of what is in no log. They gather in memory and are flushed now and then, so a crash loses the latest. No
/// decision reads them, and <c>rebuild</c> leaves them alone.
/// </summary>
internal sealed class Tallies(NpgsqlDataSource database) : IDisposable
{
    public const string Definition = """
        create table longview.tallies (
            experiment text not null, kind text not null, count bigint not null, example text not null, primary key (experiment, kind))
        """;

    private const string Upsert = """
        insert into longview.tallies as t select * from unnest($1::text[], $2::text[], $3::bigint[], $4::text[]) order by 1, 2
        on conflict (experiment, kind) do update set count = t.count + excluded.count, example = excluded.example
        """;

    private readonly ConcurrentDictionary<(string Experiment, string Kind), Tally> _waiting = new();
    private readonly SemaphoreSlim _flushing = new(1);

    public void Add(string experiment, string kind, string example = "", long count = 1) =>
        _waiting.AddOrUpdate(
            (experiment, kind),
            static (_, more) => more,
            static (_, tally, more) => more with { Count = tally.Count + more.Count },
            new Tally(count, example)
        );

    /// <summary>If it fails, the counts wait for the next time.</summary>
    public async Task FlushAsync(CancellationToken cancel)
    {
        await _flushing.WaitAsync(cancel);
        try
        {
            var rows = _waiting.ToArray().Where(row => row.Value.Count > 0).ToList();
            if (rows.Count == 0)
            {
                return;
            }

            await WriteAsync(rows);
            foreach (var (key, written) in rows)
            {
                _waiting.AddOrUpdate(key, default(Tally), (_, tally) => tally with { Count = tally.Count - written.Count });
            }
        }
        finally
        {
            _flushing.Release();
        }
    }

    /// <summary>With all that this node has counted, unless the database refuses the write.</summary>
    public async Task<Dictionary<string, Tallied>> ReadAsync(string[] experiments, CancellationToken cancel)
    {
        try
        {
            await FlushAsync(cancel);
        }
        catch (PostgresException)
        {
            // A full disk must not stop a read.
        }

        var all = experiments.ToDictionary(id => id, _ => new Tallied());
        await using var batch = database.CreateBatch();
        batch.BatchCommands.Add(Sql.Command("select * from longview.tallies where experiment = any($1)", [experiments]));
        batch.BatchCommands.Add(Sql.Command(HeldTable.Count, [experiments]));
        await using var rows = await batch.ExecuteReaderAsync(cancel);
        while (await rows.ReadAsync(cancel))
        {
            all[rows.GetString(0)][Uri.UnescapeDataString(rows.GetString(1))] = new(
                rows.GetInt64(2),
                Uri.UnescapeDataString(rows.GetString(3))
            );
        }

        await rows.NextResultAsync(cancel);
        while (await rows.ReadAsync(cancel))
        {
            var (experiment, name, count) = HeldTable.ReadCount(rows);
            all[experiment][Tallied.OfEvent(Tallied.EventStatus, name, Tallied.Held)] = new(count, "");
        }

        return all;
    }

    public void Dispose() => _flushing.Dispose();

    // Text is escaped so that any encoding holds it. This waits for no standby, and is never cancelled, lest it count twice.
    private async Task WriteAsync(List<KeyValuePair<(string Experiment, string Kind), Tally>> rows)
    {
        await using var batch = database.CreateBatch();
        batch.BatchCommands.Add(Sql.Command("select set_config('synchronous_commit', 'off', true)"));
        batch.BatchCommands.Add(
            Sql.Command(
                Upsert,
                rows.ConvertAll(row => row.Key.Experiment),
                rows.ConvertAll(row => Uri.EscapeDataString(row.Key.Kind)),
                rows.ConvertAll(row => row.Value.Count),
                rows.ConvertAll(row => Uri.EscapeDataString(row.Value.Example))
            )
        );
        await batch.ExecuteNonQueryAsync();
    }
}
