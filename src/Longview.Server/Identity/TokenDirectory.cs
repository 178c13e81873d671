using System.Runtime.CompilerServices;
using Longview.Contracts;
using Longview.Core.Definitions;
using Longview.Server.Storage;
using Longview.Server.Units;
using Npgsql;

namespace Longview.Server.Identity;

/// <summary>Goes between ids and tokens outside a writer's turn. Each method leaves an experiment with plain ids as it is.</summary>
internal sealed class TokenDirectory(NpgsqlDataSource database, DatabaseText text)
{
    /// <summary>Null if the id has none.</summary>
    public async Task<string?> FindAsync(Design design, string id, CancellationToken cancel) =>
        design.IsErasable ? (await ReadAsync(UnitIdTable.Select([(design.Id, id)]), cancel)).SingleOrDefault()?.Token : null;

    /// <summary>Those of the names that are themselves tokens, as an operator may take from an export.</summary>
    public async Task<HashSet<string>> TokensAmongAsync(Design design, List<string> names, CancellationToken cancel)
    {
        if (!design.IsErasable)
        {
            return [];
        }

        var known = await UnitTable.FindKnownAsync(database, [UnitTable.SelectKnown([design.Id], [.. names])], cancel);
        return known.GetValueOrDefault(design.Id, []);
    }

    /// <summary>Of all who have not been erased.</summary>
    public async IAsyncEnumerable<UnitIdState> ListAsync(string experiment, [EnumeratorCancellation] CancellationToken cancel)
    {
        await using var batch = database.CreateBatch();
        batch.Timeout = 600;
        batch.BatchCommands.Add(UnitIdTable.SelectAll(experiment));
        await using var rows = await batch.ExecuteReaderAsync(cancel);
        while (await rows.ReadAsync(cancel))
        {
            yield return new(rows.GetString(0), rows.GetString(1));
        }
    }

    /// <summary>Gives each id a lasting token, unless it has one.</summary>
    public async Task GiveTokensAsync(Design design, IEnumerable<string> ids, CancellationToken cancel)
    {
        if (design.IsErasable)
        {
            await ReadAsync(UnitIdTable.Bind(design.Id, [.. ids.Distinct().Select(Pseudonym.For)], areForced: false), cancel);
        }
    }

    /// <summary>The definition with tokens for its forced units.</summary>
    /// <param name="tokens">Names in it that are tokens already.</param>
    /// <param name="isPreview">Stores nothing, so a new id's token is a passing one.</param>
    public async Task<Definition> ConcealAsync(
        Definition definition,
        IEnumerable<string> tokens,
        bool isPreview,
        CancellationToken cancel
    )
    {
        var design = definition.Design;
        List<Pseudonym> fresh = design.IsErasable
            ? [.. design.Forced.Keys.Except(tokens).Select(text.Storable).Select(Pseudonym.For)]
            : [];
        if (fresh.Count == 0)
        {
            return definition;
        }

        var query = isPreview
            ? UnitIdTable.Select(fresh.ConvertAll(unit => (design.Id, unit.Id)))
            : UnitIdTable.Bind(design.Id, fresh, areForced: true);
        var tokenOf = (await ReadAsync(query, cancel))
            .UnionBy(fresh, unit => unit.Id)
            .ToDictionary(unit => unit.Id, unit => unit.Token);
        var forced = new Dictionary<string, int>();
        foreach (var (name, arm) in design.Forced)
        {
            forced[tokenOf.GetValueOrDefault(name, name)] = arm;
        }

        return definition with
        {
            Design = design with { Forced = forced },
        };
    }

    /// <inheritdoc cref="Pseudonyms.Reveal"/>
    public async Task<Design> RevealAsync(Design design, CancellationToken cancel) =>
        design is { IsErasable: true, Forced.Count: > 0 }
            ? Pseudonyms.Reveal(design, await ReadAsync(UnitIdTable.SelectForced([design.Id]), cancel))
            : design;

    private Task<List<Pseudonym>> ReadAsync(NpgsqlBatchCommand query, CancellationToken cancel) =>
        database.ReadAsync(query, UnitIdTable.Read, cancel);
}
