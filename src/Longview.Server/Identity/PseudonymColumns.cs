using Longview.Server.Units;

namespace Longview.Server.Identity;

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
