using System.Security.Cryptography;
using System.Text;
using Longview.Core.Definitions;
using Longview.Core.Experiments;
using Longview.Core.Log;
using Longview.Server.Units;
using Npgsql;

namespace Longview.Server.Identity;

/// <summary>The pseudonyms of one turn: those that were read, and those that it makes.</summary>
internal sealed class Pseudonyms(string experiment, List<Pseudonym> stored) : IPseudonyms
{
    private readonly Dictionary<string, Pseudonym> _byId = stored.ToDictionary(known => known.Id);
    private readonly Dictionary<string, string> _newIdsByToken = [];
    private readonly List<(string Id, string Other, Guid Salt)> _links = [];

    /// <summary>Ids whose links are to go, the stored ones too.</summary>
    public List<string> Unlinked { get; } = [];

    /// <summary>Those that the turn made, each in both directions.</summary>
    public IReadOnlyList<(string Id, string Other, Guid Salt)> Links => _links;

    /// <summary>The design with its forced units under their own ids. One that has been erased is left out.</summary>
    public static Design Reveal(Design design, List<Pseudonym> forced) =>
        design with
        {
            Forced = forced
                .Where(unit => design.Forced.ContainsKey(unit.Token))
                .ToDictionary(unit => unit.Id, unit => design.Forced[unit.Token]),
        };

    public string TokenOf(string id) => Of(id).Token;

    public string TokenOfReport(string id, string reportId)
    {
        Span<byte> salt = stackalloc byte[16];
        Of(id).Salt.TryWriteBytes(salt);
        return Convert.ToHexStringLower(HMACSHA256.HashData(salt, Encoding.UTF8.GetBytes(reportId)), 0, Pseudonym.TokenBytes);
    }

    public void NoteLink(string former, string latter, UnitRecord? record)
    {
        if (record is Linked)
        {
            var (alias, unit) = TokenOf(former) == record.Unit ? (former, latter) : (latter, former);
            _byId[alias] = Of(alias) with { Salt = Of(unit).Salt };
        }

        _links.Add((former, latter, Of(former).Salt));
        _links.Add((latter, former, Of(latter).Salt));
    }

    public void ForgetLinks(string id) => Unlinked.Add(id);

    /// <summary>With its pseudonym, if that is not stored yet.</summary>
    public UnitChange Attach(UnitChange change) =>
        _newIdsByToken.TryGetValue(change.History.Unit, out var id) ? change with { NewPseudonym = _byId[id] } : change;

    public IEnumerable<NpgsqlBatchCommand> WriteLinks()
    {
        if (_links.Count > 0)
        {
            yield return UnitIdTable.InsertLinks(experiment, _links);
        }

        if (Unlinked.Count > 0)
        {
            yield return UnitIdTable.DeleteLinks(experiment, Unlinked);
        }
    }

    private Pseudonym Of(string id)
    {
        if (!_byId.TryGetValue(id, out var pseudonym))
        {
            pseudonym = Pseudonym.For(id);
            _byId[id] = pseudonym;
            _newIdsByToken[pseudonym.Token] = id;
        }

        return pseudonym;
    }
}
