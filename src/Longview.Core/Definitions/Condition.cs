using System.Text.Json;

namespace Longview.Core.Definitions;

/// <summary>One condition of <c>eligible</c>. The client compiles this file too, so it uses nothing else of Core.</summary>
internal sealed record Condition(string Attribute, HashSet<object>? In, HashSet<object>? NotIn, double? AtLeast, double? AtMost)
{
    /// <param name="json">Known to be valid.</param>
    public static Condition Of(string attribute, JsonElement json)
    {
        HashSet<object>? Values(string name) =>
            Member(json, name) is { ValueKind: JsonValueKind.Array } list
                ? [.. list.EnumerateArray().Select(Scalar).OfType<object>()]
                : null;
        double? Bound(string name) => Member(json, name) is { ValueKind: JsonValueKind.Number } bound ? bound.GetDouble() : null;

        return new(attribute, Values("in"), Values("notIn"), Bound("atLeast"), Bound("atMost"));
    }

    /// <summary>Null for what no list can hold.</summary>
    public static object? Scalar(JsonElement value) =>
        value.ValueKind switch
        {
            JsonValueKind.String => value.GetString(),
            JsonValueKind.Number when value.TryGetDecimal(out var number) => number,
            JsonValueKind.True or JsonValueKind.False => value.GetBoolean(),
            _ => null,
        };

    public bool IsAbsentFrom(JsonElement context) =>
        Member(context, Attribute).ValueKind is JsonValueKind.Undefined or JsonValueKind.Null;

    /// <param name="context">An object, or nothing.</param>
    public bool Holds(JsonElement context) => HoldsFor(Member(context, Attribute));

    public bool HoldsFor(JsonElement value)
    {
        var scalar = Scalar(value);
        var number = value.ValueKind == JsonValueKind.Number && value.TryGetDouble(out var given) ? given : double.NaN;
        var isListed = In is null || (scalar is not null && In.Contains(scalar));
        var isBarred = scalar is not null && NotIn?.Contains(scalar) == true;
        return isListed && !isBarred && (AtLeast is null || number >= AtLeast) && (AtMost is null || number <= AtMost);
    }

    private static JsonElement Member(JsonElement json, string name) =>
        json.ValueKind == JsonValueKind.Object && json.TryGetProperty(name, out var value) ? value : default;
}
