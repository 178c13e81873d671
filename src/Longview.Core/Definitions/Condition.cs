using System.Globalization;
using System.Text.Json;

namespace Longview.Core.Definitions;

/// <summary>One condition on a context or on an event's properties. The client compiles this file too, so it uses nothing else of Core.</summary>
internal sealed record Condition(string Attribute, HashSet<object>? In, HashSet<object>? NotIn, double? AtLeast, double? AtMost)
{
    private readonly HashSet<Type> _listedTypes = [.. (In ?? []).Concat(NotIn ?? []).Select(value => value.GetType())];

    /// <param name="json">Known to be valid.</param>
    public static Condition Of(string attribute, JsonElement json)
    {
        HashSet<object>? Values(string name) =>
            Find(json, name) is { ValueKind: JsonValueKind.Array } list
                ? [.. list.EnumerateArray().Select(Scalar).OfType<object>()]
                : null;
        double? Bound(string name) => Find(json, name) is { ValueKind: JsonValueKind.Number } bound ? bound.GetDouble() : null;

        return new(attribute, Values("in"), Values("notIn"), Bound("atLeast"), Bound("atMost"));
    }

    /// <param name="json">Conditions by attribute, known to be valid.</param>
    public static List<Condition> AllOf(JsonElement? json) =>
        json is { ValueKind: JsonValueKind.Object } all
            ? [.. all.EnumerateObject().Select(member => Of(member.Name, member.Value))]
            : [];

    /// <summary>Null for what no list can hold.</summary>
    public static object? Scalar(JsonElement value) =>
        value.ValueKind switch
        {
            JsonValueKind.String => TextOf(value),
            JsonValueKind.Number when value.TryGetDecimal(out var number) => number,
            JsonValueKind.True or JsonValueKind.False => value.GetBoolean(),
            _ => null,
        };

    /// <summary>Dots reach into objects, and a number picks an item of an array. A name that itself holds a dot comes first.</summary>
    public static JsonElement Find(JsonElement parent, string path)
    {
        if (parent.ValueKind == JsonValueKind.Object && parent.TryGetProperty(path, out var member))
        {
            return member;
        }

        if (
            parent.ValueKind == JsonValueKind.Array
            && int.TryParse(path, NumberStyles.None, CultureInfo.InvariantCulture, out var index)
        )
        {
            return index < parent.GetArrayLength() ? parent[index] : default;
        }

        return path.IndexOf('.') is >= 0 and var dot ? Find(Find(parent, path[..dot]), path[(dot + 1)..]) : default;
    }

    /// <summary>A number, or text that holds one. NaN for all else.</summary>
    public static double NumberOf(JsonElement value)
    {
        var number = double.NaN;
        var isNumber =
            value.ValueKind == JsonValueKind.Number
                ? value.TryGetDouble(out number)
                : double.TryParse(Scalar(value) as string, NumberStyles.Float, CultureInfo.InvariantCulture, out number);
        return isNumber && double.IsFinite(number) ? number : double.NaN;
    }

    public bool IsAbsentFrom(JsonElement context) =>
        Find(context, Attribute).ValueKind is JsonValueKind.Undefined or JsonValueKind.Null;

    /// <summary>Whether the context has a value that cannot be read as any that the condition names.</summary>
    public bool IsMistypedIn(JsonElement context) =>
        Items(Find(context, Attribute))
            .Any(item => item.ValueKind is not (JsonValueKind.Undefined or JsonValueKind.Null) && !CanRead(item));

    /// <summary>For a list, some item must pass, and none may be barred.</summary>
    /// <param name="context">An object, or nothing.</param>
    public bool Holds(JsonElement context)
    {
        var hasPassed = In is null && AtLeast is null && AtMost is null;
        foreach (var item in Items(Find(context, Attribute)))
        {
            if (NotIn is not null && IsAmong(NotIn, item))
            {
                return false;
            }

            hasPassed |=
                (In is null || IsAmong(In, item))
                && (AtLeast is null || NumberOf(item) >= AtLeast)
                && (AtMost is null || NumberOf(item) <= AtMost);
        }

        return hasPassed;
    }

    private static JsonElement[] Items(JsonElement value) =>
        value.ValueKind == JsonValueKind.Array ? [.. value.EnumerateArray()] : [value];

    // Text that is not Unicode equals no other.
    private static string? TextOf(JsonElement value)
    {
        try
        {
            return value.GetString();
        }
        catch (InvalidOperationException)
        {
            return null;
        }
    }

    /// <summary>The value as text, a number, or true or false, where it has one meaning as that. Else null.</summary>
    private static object? ReadAs(Type type, JsonElement value)
    {
        var scalar = Scalar(value);
        if (scalar is null || scalar.GetType() == type)
        {
            return scalar;
        }

        var text = scalar as string ?? value.GetRawText();
        if (type == typeof(string))
        {
            return text;
        }

        if (type == typeof(decimal))
        {
            return decimal.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number) ? number : null;
        }

        return text.Trim().ToUpperInvariant() switch
        {
            "TRUE" or "YES" or "1" => true,
            "FALSE" or "NO" or "0" => false,
            _ => null,
        };
    }

    private bool IsAmong(HashSet<object> values, JsonElement item)
    {
        foreach (var type in _listedTypes)
        {
            if (ReadAs(type, item) is { } value && values.Contains(value))
            {
                return true;
            }
        }

        return false;
    }

    private bool CanRead(JsonElement item) =>
        _listedTypes.Any(type => ReadAs(type, item) is not null) || (_listedTypes.Count == 0 && !double.IsNaN(NumberOf(item)));
}
