using System.Text.Encodings.Web;
using System.Text.Json;
using Longview.Contracts;
using Longview.Core.Definitions;
using Longview.Core.Experiments;
using Longview.Core.Input;

namespace Longview.Server.Describing;

/// <summary>What an amendment changes, each as its old and its new value.</summary>
public static class Changes
{
    private const int MostInWords = 12;
    private const int LongestValue = 200;

    private static readonly JsonSerializerOptions Readable = new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    /// <summary>Such as "arms.air.attributes.tax from 0.3 to 0.25".</summary>
    public static string InWords(IReadOnlyList<ChangeState> changes)
    {
        var more = changes.Count > MostInWords ? $"; and {changes.Count - MostInWords} more" : "";
        return string.Join("; ", changes.Take(MostInWords).Select(InWords)) + more;
    }

    public static string InWords(ChangeState change) =>
        $"{Wording.Printable(change.Path)} from {Show(change.Old)} to {Show(change.New)}";

    internal static List<ChangeState> Of(Design before, Amend amend)
    {
        var changes = new List<ChangeState>();
        Compare("", (amend.Definition with { Design = before }).ToJson(), amend.Definition.ToJson(), changes);
        return changes;
    }

    private static string Show(JsonElement? value) =>
        value is null ? "none" : Wording.Printable(Wording.Shorten(JsonSerializer.Serialize(value, Readable), LongestValue));

    private static void Compare(string path, JsonElement? old, JsonElement? now, List<ChangeState> changes)
    {
        if (old is { } left && now is { } right && JsonElement.DeepEquals(left, right))
        {
            return;
        }

        if (PartsOf(path, old) is not { } oldParts || PartsOf(path, now) is not { } newParts)
        {
            changes.Add(new(path, old, now));
            return;
        }

        foreach (var name in oldParts.Keys.Union(newParts.Keys))
        {
            Compare(
                path == "" ? name : $"{path}.{name}",
                oldParts.GetValueOrDefault(name),
                newParts.GetValueOrDefault(name),
                changes
            );
        }
    }

    /// <summary>An object's members by name, or arms and segments by id. Null for what is compared whole.</summary>
    private static Dictionary<string, JsonElement?>? PartsOf(string path, JsonElement? value) =>
        value switch
        {
            { ValueKind: JsonValueKind.Object } members => members
                .EnumerateObject()
                .ToDictionary(member => member.Name, member => (JsonElement?)member.Value),
            { } items when path is "arms" or "segments" => items
                .EnumerateArray()
                .ToDictionary(item => item.GetProperty("id").ToString(), item => (JsonElement?)item),
            _ => null,
        };
}
