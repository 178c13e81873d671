using System.Buffers;
using System.Text.Json;
using Longview.Core.Input;
using Longview.Core.Policies;

namespace Longview.Core.Definitions;

/// <summary>Everything that is declared about an experiment before it starts.</summary>
/// <param name="Seed">Null until the platform picks one.</param>
public sealed record Definition(Design Design, DateTimeOffset CommitAt, ulong? Seed)
{
    /// <exception cref="InvalidInputException">It is not a valid definition. Whether its date has passed is not checked.</exception>
    public static Definition Read(JsonField json) =>
        new(DesignReader.Read(json, PolicyCatalog.Live), json["commitAt"].Date(), ReadSeed(json["seed"]));

    public static ulong? ReadSeed(JsonField seed) => seed.IsPresent ? (ulong)seed.Whole(0, ulong.MaxValue) : null;

    /// <summary>The first member that means something else in <paramref name="sent"/>, or null. A seed left out matches any.</summary>
    public string? FirstDifference(Definition sent) =>
        Differences(
                sent with
                {
                    Design = sent.Design with { LayerRoom = Design.LayerRoom },
                    Seed = sent.Seed ?? Seed,
                    CommitAt = sent.CommitAt == CommitAt ? CommitAt : sent.CommitAt,
                }
            )
            .FirstOrDefault();

    /// <summary>The members whose JSON differs.</summary>
    internal string[] Differences(Definition other)
    {
        var (mine, theirs) = (ToJson(), other.ToJson());
        bool IsSame(string name) =>
            mine.TryGetProperty(name, out var left)
            && theirs.TryGetProperty(name, out var right)
            && JsonElement.DeepEquals(left, right);
        return
        [
            .. mine.EnumerateObject()
                .Concat(theirs.EnumerateObject())
                .Select(member => member.Name)
                .Distinct()
                .Where(name => !IsSame(name)),
        ];
    }

    /// <summary>Without the rules for a new experiment, so that a stricter rule locks out nothing that was once accepted.</summary>
    internal static Definition ReadStored(JsonField json, PolicyCatalog? policies = null) =>
        new(DefinitionMembers.Read(json, policies ?? PolicyCatalog.Live), json["commitAt"].Date(), ReadSeed(json["seed"]));

    /// <summary>The same for JSON, which is read as it was meant when this was stored, whatever the rules and the latest version are now.</summary>
    internal string? FirstDifference(JsonField sent) =>
        FirstDifference(ReadStored(sent, PolicyCatalog.Live.Preferring(Design.Policy)));

    /// <summary>With every default spelt out, so that it means the same whatever later defaults may be.</summary>
    public JsonElement ToJson()
    {
        var buffer = new ArrayBufferWriter<byte>();
        using (var json = new Utf8JsonWriter(buffer))
        {
            DefinitionMembers.Write(json, this);
        }

        return JsonElement.Parse(buffer.WrittenSpan);
    }
}
