using System.Security.Cryptography;
using Longview.Core.Definitions;
using Longview.Core.Experiments;
using Longview.Core.Input;
using Longview.Core.Log;
using Longview.Server.Identity;
using Longview.Server.Logs;
using Longview.Server.Outbox;
using Longview.Server.Storage;
using Marten;
using Npgsql;

namespace Longview.Server.Operating;

/// <summary>Starts an experiment's log and, in the same transaction, its saga's first timer.</summary>
internal sealed class ExperimentCreator(
    IDocumentStore store,
    NpgsqlDataSource database,
    CreatedRecords created,
    TokenDirectory tokens,
    Layers layers,
    TimeProvider clock
)
{
    /// <summary>False if it exists already as sent, even if its date has passed since.</summary>
    /// <exception cref="ConflictException">It exists with another definition, or does not fit in its layer.</exception>
    /// <exception cref="InvalidInputException">It is not valid, or its date has passed.</exception>
    public async Task<bool> CreateAsync(JsonField json, string by, CancellationToken cancel)
    {
        if (await ExistsAsSentAsync(json, cancel))
        {
            return false;
        }

        var definition = Definition.Read(json);
        definition = definition with { Design = definition.Design with { LayerRoom = null } };
        return await layers.WithRoomAsync(definition, placed => StoreAsync(placed, json, by, cancel), cancel);
    }

    private async Task<bool> StoreAsync(Definition definition, JsonField json, string by, CancellationToken cancel)
    {
        var id = definition.Design.Id;
        await using var connection = await database.OpenConnectionAsync(cancel);
        await using var transaction = await connection.BeginTransactionAsync(cancel);
        await connection.RunAsync(Sql.Lock(LockKind.Writer, id), cancel);
        await using var session = store.SessionIn(transaction);
        if (await created.FindAsync(session, id, cancel) is { } existing)
        {
            return await FirstDifferenceAsync(existing, json, cancel) is { } member
                ? throw new ConflictException(
                    member,
                    $"the experiment {Wording.Quote(id)} exists, and differs here. Use a new id, or amend it."
                )
                : false;
        }

        definition = await tokens.ConcealAsync(definition, tokens: [], isPreview: false, cancel);
        var now = IsoTime.Truncate(clock.GetUtcNow());
        using var packer = new ChunkPacker(definition.Design, LogHead.Empty);
        packer.Add(Decide.Creation(definition, RandomSeed(), by, now));
        session.Events.StartStream(StreamKey.Of(id), packer.Take());
        session.Store(SagaTimer.ScheduleChanged(id, now));
        await session.SaveChangesAsync(cancel);
        await transaction.CommitAsync(cancel);
        return true;
    }

    // Asked before the rules for new experiments are, as they may have changed since.
    private async Task<bool> ExistsAsSentAsync(JsonField json, CancellationToken cancel)
    {
        try
        {
            await using var session = store.QuerySession();
            var existing = await created.FindAsync(session, json["id"].Text(), cancel);
            return existing is not null && await FirstDifferenceAsync(existing, json, cancel) is null;
        }
        catch (InvalidInputException)
        {
            return false;
        }
    }

    private async Task<string?> FirstDifferenceAsync(FoldedLog existing, JsonField sent, CancellationToken cancel)
    {
        var stored = existing.Experiment.Created.Definition;
        return (stored with { Design = await tokens.RevealAsync(stored.Design, cancel) }).FirstDifference(sent);
    }

    // 53 bits, so that tools which read JSON numbers as doubles keep it whole.
    private static ulong RandomSeed() => BitConverter.ToUInt64(RandomNumberGenerator.GetBytes(8)) >> 11;
}
