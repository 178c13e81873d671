using Longview.Contracts;
using Longview.Core.Experiments;
using Longview.Server.Commits;
using Longview.Server.Identity;
using Longview.Server.Reading;
using Longview.Server.Storage;
using Longview.Server.Traffic;
using Longview.Server.Units;
using Npgsql;

namespace Longview.Server.Erasing;

/// <summary>Forgets a person: every id that is linked to the given one, in every experiment. No log changes.</summary>
internal sealed class Eraser(
    NpgsqlDataSource database,
    DatabaseText text,
    ExperimentReader reader,
    Writers writers,
    HeldEvents held,
    Confirmations confirmations
)
{
    public async Task<EraseReply> EraseAsync(string unit, CancellationToken cancel)
    {
        HashSet<string> ids = [text.Storable(unit)];
        var readings = await reader.ReadAllAsync(cancel);
        var experiments = readings.Readable.ConvertAll(reading => reading.Log.Experiment);
        var plain = experiments.FindAll(experiment => !experiment.Design.IsErasable);
        List<string> unreadable = [.. readings.Unreadable.Select(log => log.Id)];
        List<string> erasable = [.. experiments.Except(plain).Select(experiment => experiment.Design.Id), .. unreadable];

        await using var connection = await database.OpenConnectionAsync(cancel);
        await using var transaction = await connection.BeginTransactionAsync(cancel);

        // One erasure at a time, since each takes its writers' locks in the order that it finds them.
        await connection.RunAsync(Sql.Lock(LockKind.Erasure, ""), cancel);
        HashSet<string> erased = [];
        var followed = 0;
        while (followed < ids.Count)
        {
            followed = ids.Count;
            var holders = await UnitTable.FindKnownAsync(database, [UnitIdTable.SelectKnown(erasable, [.. ids])], cancel);
            foreach (var holder in holders.Keys.Except(erased).ToList())
            {
                await connection.RunAsync(Sql.Lock(LockKind.Writer, holder), cancel);
                erased.Add(holder);
            }

            var linked = (string[])(await connection.RunAsync(UnitIdTable.SelectLinked([.. erased], [.. ids]), cancel))!;
            ids.UnionWith([.. linked, .. await FindPlainLinksAsync(connection, plain, ids, cancel)]);
        }

        await held.EraseAsync(ids, cancel);
        await connection.RunAsync(UnitIdTable.Erase([.. erased], [.. ids]), cancel);
        await transaction.CommitAsync(cancel);
        await confirmations.RequireAllAsync(cancel);

        // A writer keeps its forced ids in memory.
        await Task.WhenAll(
            writers.Known.Where(writer => erased.Contains(writer.Design.Id)).Select(writer => writer.RefreshAsync())
        );
        return new([.. erased.Order(StringComparer.Ordinal)], await FindKeptAsync(plain, unreadable, ids, cancel));
    }

    private static bool NamesOutsideUnits(Experiment experiment, string id) =>
        experiment.Exclusions.Contains(id)
        || experiment.Design.Forced.ContainsKey(id)
        || experiment.Created.Definition.Design.Forced.ContainsKey(id);

    /// <summary>The units for which the ids stand. A plain experiment cannot be asked the other way round.</summary>
    private async Task<List<string>> FindPlainLinksAsync(
        NpgsqlConnection connection,
        List<Experiment> plain,
        HashSet<string> ids,
        CancellationToken cancel
    )
    {
        var linking = plain.Where(experiment => experiment.Links.Linked > 0).ToDictionary(experiment => experiment.Design.Id);
        var linked = new List<string>();
        foreach (
            var (id, known) in await UnitTable.FindKnownAsync(
                database,
                [UnitTable.SelectKnown([.. linking.Keys], [.. ids])],
                cancel
            )
        )
        {
            var units = await UnitTable.FindAsync(connection, linking[id].Design, known, cancel);
            linked.AddRange(units.Select(unit => unit.LinkedTo).OfType<string>());
        }

        return linked;
    }

    private async Task<List<string>> FindKeptAsync(
        List<Experiment> plain,
        List<string> unreadable,
        HashSet<string> ids,
        CancellationToken cancel
    )
    {
        var query = UnitTable.SelectKnown([.. plain.Select(experiment => experiment.Design.Id), .. unreadable], [.. ids]);
        var withUnits = (await UnitTable.FindKnownAsync(database, [query], cancel)).Keys;
        var naming = plain
            .Where(experiment => ids.Any(id => NamesOutsideUnits(experiment, id)))
            .Select(experiment => experiment.Design.Id);
        return [.. withUnits.Union(naming).Order(StringComparer.Ordinal)];
    }
}
