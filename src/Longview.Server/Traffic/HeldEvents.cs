using Longview.Core.Input;
using Longview.Server.Commits;
using Longview.Server.Identity;
using Longview.Server.Polling;
using Longview.Server.Storage;
using Npgsql;

namespace Longview.Server.Traffic;

/// <summary>Holds events whose id is not enrolled, until their login comes or the experiment's <c>loginDelay</c> ends.</summary>
/// <remarks>An event is stored and then looks for its login, and a login is stored and then looks for its events. So if the two
/// cross, even on different nodes, one of them finds the other.</remarks>
internal sealed class HeldEvents(
    NpgsqlDataSource database,
    Outcomes outcomes,
    Tallies tallies,
    Confirmations confirmations,
    TimeProvider clock,
    ILogger<HeldEvents> logger
) : PollingService(TimeSpan.FromSeconds(1), logger)
{
    private const int MostEndedAtOnce = 20_000;

    private readonly SharedQuery<Guid, HashSet<Guid>> _held = new(async digests =>
        [.. await database.ReadAsync(HeldTable.SelectHeld([.. digests]), row => row.GetGuid(0), default)]
    );
    private byte[]? _key;

    /// <summary>Completes when they are durable.</summary>
    public async Task HoldAsync(ExperimentWriter writer, TimeSpan delay, List<TrackedCall> events)
    {
        var (design, now) = (writer.Design, IsoTime.Truncate(clock.GetUtcNow()));
        var seals = await SealsAsync(events.Select(call => call.Id));
        var rows = events.ConvertAll(call => seals[call.Id].Close(HeardEvent.Of(call, design) with { Time = call.Time ?? now }));
        await database.RunAsync(HeldTable.Insert(design.Id, now + delay, rows), default);
        await confirmations.RequireAllAsync(default);

        var known = await UnitIdTable.FindKnownAsync(database, [design], [.. seals.Keys], default);
        await ReleaseAsync(writer, known.GetValueOrDefault(design.Id, []));
    }

    /// <summary>For ids that may just have been linked. Files what is held for those that are now enrolled.</summary>
    public async Task ReleaseAsync(ExperimentWriter writer, IReadOnlyCollection<string> ids)
    {
        if (writer.Design.LoginDelay is null || ids.Count == 0)
        {
            return;
        }

        var seals = (await SealsAsync(ids)).Values.ToDictionary(seal => seal.Digest);
        var held = await _held.AskAsync(seals.Keys);
        if (!seals.Keys.Any(held.Contains))
        {
            return;
        }

        Waiting Read(NpgsqlDataReader row) =>
            new(seals[row.GetGuid(0)], row.GetInt64(1), seals[row.GetGuid(0)].Open(row.GetFieldValue<byte[]>(2)));

        var waiting = await database.ReadAsync(
            HeldTable.Select(writer.Design.Id, [.. seals.Keys], clock.GetUtcNow()),
            Read,
            default
        );
        foreach (var some in waiting.Chunk(ExperimentWriter.TurnSize))
        {
            await FileAsync(writer, some);
        }
    }

    /// <summary>In every experiment.</summary>
    public async Task EraseAsync(IEnumerable<string> ids, CancellationToken cancel) =>
        await GiveUpAsync(HeldTable.Erase([.. (await SealsAsync(ids)).Values.Select(seal => seal.Digest)]), cancel);

    protected override async Task PollAsync(CancellationToken cancel)
    {
        long ended;
        do
        {
            ended = await GiveUpAsync(HeldTable.DeleteEnded(clock.GetUtcNow(), MostEndedAtOnce), cancel);
        } while (ended == MostEndedAtOnce);
    }

    // Rows go only after their reports are durable. One that is filed twice meanwhile is a duplicate, and is counted once.
    private async Task FileAsync(ExperimentWriter writer, Waiting[] waiting)
    {
        var filings = await writer.RunAsync(Array.ConvertAll(waiting, held => held.Seal.Id), (recorder, experiment) =>
            Array.ConvertAll(waiting, held => EventFiling.OfHeld(recorder, experiment, held.Seal.Id, held.Event))
        );
        var filed = waiting.Zip(filings).Where(pair => pair.Second is not null).ToList();
        if (filed.Count == 0)
        {
            return;
        }

        var delete = HeldTable.Delete(
            [.. filed.Select(pair => pair.First.Seal.Digest)],
            [.. filed.Select(pair => pair.First.Place)]
        );
        var gone = (await database.ReadAsync(delete, row => row.GetFieldValue<long[]>(0), default))[0].ToHashSet();
        outcomes.CountEvents(
            writer.Design.Id,
            [.. filed.Where(pair => gone.Contains(pair.First.Place)).Select(pair => pair.Second!)]
        );
    }

    private async Task<long> GiveUpAsync(NpgsqlBatchCommand delete, CancellationToken cancel)
    {
        var counts = await database.ReadAsync(delete, HeldTable.ReadCount, cancel);
        foreach (var (experiment, name, count) in counts)
        {
            tallies.Add(experiment, Tallied.OfEvent(Tallied.EventStatus, name, Tallied.Unmatched), count: count);
        }

        return counts.Sum(each => each.Count);
    }

    private async Task<Dictionary<string, HeldSeal>> SealsAsync(IEnumerable<string> ids)
    {
        var key = _key ??= (byte[])(await database.RunAsync(HeldTable.SelectKey(), default))!;
        return ids.Distinct().ToDictionary(id => id, id => new HeldSeal(key, id));
    }

    private sealed record Waiting(HeldSeal Seal, long Place, HeardEvent Event);
}
