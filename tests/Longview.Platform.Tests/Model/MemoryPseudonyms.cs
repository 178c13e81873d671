using Longview.Server.Identity;
using Longview.Server.Units;

namespace Longview.Platform.Tests.Model;

/// <summary>The tables of erasable ids, in memory.</summary>
internal sealed class MemoryPseudonyms
{
    private readonly Dictionary<string, Pseudonym> _stored = [];
    private readonly List<(string Id, string Other)> _links = [];

    public Pseudonyms BeginTurn() => new("model", [.. _stored.Values]);

    public void EndTurn(Pseudonyms? turn, IEnumerable<UnitChange> changes)
    {
        if (turn is null)
        {
            return;
        }

        foreach (var pseudonym in changes.Select(change => turn.Attach(change).NewPseudonym).OfType<Pseudonym>())
        {
            _stored[pseudonym.Id] = pseudonym;
        }

        foreach (var (id, other, salt) in turn.Links)
        {
            _stored[id] = _stored[id] with { Salt = salt };
            _links.Add((id, other));
        }

        _links.RemoveAll(link => turn.Unlinked.Contains(link.Id) || turn.Unlinked.Contains(link.Other));
    }

    public void Bind(List<string> ids) => ids.ForEach(id => _stored.TryAdd(id, Pseudonym.For(id)));

    public string TokenOf(string id) => (_stored.GetValueOrDefault(id) ?? Pseudonym.For(id)).Token;

    public void Erase(string id)
    {
        _stored.Remove(id);
        var others = _links.FindAll(link => link.Id == id);
        _links.RemoveAll(link => link.Id == id);
        others.ForEach(link => Erase(link.Other));
    }
}
