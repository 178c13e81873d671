using System.Text.Json;
using Longview.Core.Input;

namespace Longview.Core.Definitions;

internal static class ArmJson
{
    // What the table of units and the log's JSON have room for.
    private const int StoredArms = 32_000;
    private const int StoredPayloadDepth = 64;

    public static List<Arm> ReadAll(JsonField json)
    {
        var arms = new List<Arm>();
        var ids = new HashSet<string>();
        foreach (var item in json.Items(StoredArms))
        {
            var id = item.Only("id", "attributes", "payload")["id"].Identifier();
            if (!ids.Add(id))
            {
                throw item["id"].Refuse($"two arms have the id {Wording.Quote(id)}.");
            }

            var attributes = ReadAttributes(item["attributes"], most: int.MaxValue);
            DesignReader.RequireStorable(item["payload"], StoredPayloadDepth);
            arms.Add(new(id, attributes, item["payload"].IsPresent ? item["payload"].Value.Clone() : null));
        }

        return arms.Count >= 2 ? arms : throw json.Refuse("needs at least two arms to choose between.");
    }

    public static void WriteAll(Utf8JsonWriter json, IEnumerable<Arm> arms)
    {
        json.WriteStartArray();
        foreach (var arm in arms)
        {
            Write(json, arm);
        }

        json.WriteEndArray();
    }

    public static SortedDictionary<string, double> ReadAttributes(JsonField json, int most)
    {
        var attributes = new SortedDictionary<string, double>(StringComparer.Ordinal);
        foreach (var (name, value) in json.IsPresent ? json.Members(most) : [])
        {
            attributes[DesignReader.RequireName(name, value)] = value.Number();
        }

        return attributes;
    }

    public static void WriteAttributes(Utf8JsonWriter json, IReadOnlyDictionary<string, double> attributes)
    {
        json.WriteStartObject("attributes");
        foreach (var (name, value) in attributes)
        {
            json.WriteNumber(name, value);
        }

        json.WriteEndObject();
    }

    private static void Write(Utf8JsonWriter json, Arm arm)
    {
        json.WriteStartObject();
        json.WriteString("id", arm.Id);
        WriteAttributes(json, arm.Attributes);
        if (arm.Payload is { } payload)
        {
            json.WritePropertyName("payload");
            payload.WriteTo(json);
        }

        json.WriteEndObject();
    }
}
