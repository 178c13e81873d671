using System.Text.Json.Nodes;

namespace Longview.Platform.Tests.Support;

/// <summary>Finds what a caller of one OpenAPI document could no longer rely on in a later one.</summary>
internal sealed class OpenApiBreaks
{
    private readonly JsonNode _released;
    private readonly JsonNode _today;
    private readonly List<string> _breaks = [];
    private readonly HashSet<(JsonNode Released, JsonNode Today, Side Side)> _compared = [];

    private OpenApiBreaks(JsonNode released, JsonNode today) => (_released, _today) = (released, today);

    private enum Side
    {
        Request,
        Reply,
    }

    public static List<string> Between(JsonNode released, JsonNode today)
    {
        var finder = new OpenApiBreaks(released, today);
        finder.CompareMembers("", released["paths"], today["paths"], (path, then, now) =>
            finder.CompareMembers(path, then, now, finder.CompareOperations)
        );

        // Generated clients name their types after these.
        finder.CompareMembers("schemas", released["components"]!["schemas"], today["components"]!["schemas"], (_, _, _) => { });
        return finder._breaks;
    }

    private static IEnumerable<JsonNode> Items(JsonNode? array) => array?.AsArray().OfType<JsonNode>() ?? [];

    private static HashSet<string> Texts(JsonNode? array) => [.. Items(array).Select(item => item.ToString())];

    /// <summary>A schema for each JSON type that the given one allows. The type "any" stands for all of them.</summary>
    private static Dictionary<string, JsonNode> ByType(JsonNode document, JsonNode schema)
    {
        if (schema["$ref"] is { } reference)
        {
            return ByType(document, document["components"]!["schemas"]![reference.ToString().Split('/')[^1]]!);
        }

        if ((schema["oneOf"] ?? schema["anyOf"]) is { } choices)
        {
            return Items(choices).SelectMany(choice => ByType(document, choice)).DistinctBy(type => type.Key).ToDictionary();
        }

        HashSet<string> types = schema["type"] is JsonArray several ? Texts(several) : [schema["type"]?.ToString() ?? "any"];
        return types.ToDictionary(type => type, _ => schema);
    }

    private void CompareMembers(string where, JsonNode? released, JsonNode? today, Action<string, JsonNode, JsonNode> compare)
    {
        foreach (var (name, then) in released?.AsObject() ?? [])
        {
            if (today?[name] is { } now)
            {
                compare($"{where} {name}", then!, now);
            }
            else
            {
                _breaks.Add($"{where} {name}: is gone");
            }
        }
    }

    private void CompareOperations(string where, JsonNode released, JsonNode today)
    {
        static JsonObject Parameters(JsonNode operation) =>
            new(
                Items(operation["parameters"]).Select(each => KeyValuePair.Create($"{each["name"]}", (JsonNode?)each.DeepClone()))
            );

        var (then, now) = (Parameters(released), Parameters(today));
        CompareMembers(where, then, now, (at, was, isNow) => CompareSchemas(at, was["schema"], isNow["schema"], Side.Request));
        foreach (var (name, parameter) in now)
        {
            Note((bool?)parameter!["required"] == true && (bool?)then[name]?["required"] != true, $"{where} {name}: is required");
        }

        CompareContent($"{where} body", released["requestBody"], today["requestBody"], Side.Request);
        CompareMembers(where, released["responses"], today["responses"], (at, was, isNow) =>
            CompareContent(at, was, isNow, Side.Reply)
        );
    }

    private void CompareContent(string where, JsonNode? released, JsonNode? today, Side side) =>
        CompareMembers(where, released?["content"], today?["content"], (at, then, now) =>
            CompareSchemas(at, then["schema"], now["schema"], side)
        );

    private void CompareSchemas(string where, JsonNode? released, JsonNode? today, Side side)
    {
        var then = ByType(_released, released ?? new JsonObject());
        var now = ByType(_today, today ?? new JsonObject());
        if (side == Side.Request && now.ContainsKey("any"))
        {
            return;
        }

        var typesHold = side == Side.Request ? then.Keys.All(now.ContainsKey) : then.Keys.ToHashSet().SetEquals(now.Keys);
        Note(!typesHold, $"{where}: was {string.Join('|', then.Keys)}, and is {string.Join('|', now.Keys)}");
        foreach (var type in then.Keys.Intersect(now.Keys))
        {
            CompareOfOneType(where, then[type], now[type], side);
        }
    }

    private void CompareOfOneType(string where, JsonNode released, JsonNode today, Side side)
    {
        // A schema may hold itself, as an interval holds its lift.
        if (!_compared.Add((released, today, side)))
        {
            return;
        }

        Note($"{released["format"]}" != $"{today["format"]}", $"{where}: has another format");
        var (then, now) = (Texts(released["required"]), Texts(today["required"]));
        foreach (var name in side == Side.Request ? now.Except(then) : then.Except(now))
        {
            _breaks.Add($"{where} {name}: {(side == Side.Request ? "is required" : "may be missing")}");
        }

        CompareMembers(where, released["properties"], today["properties"], (at, was, isNow) =>
            CompareSchemas(at, was, isNow, side)
        );
        foreach (var inner in (string[])["items", "additionalProperties"])
        {
            if (released[inner] is JsonObject schema)
            {
                CompareSchemas($"{where} {inner}", schema, today[inner] as JsonObject, side);
            }
        }
    }

    private void Note(bool isBreak, string text)
    {
        if (isBreak)
        {
            _breaks.Add(text);
        }
    }
}
