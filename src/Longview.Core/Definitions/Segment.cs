using System.Text.Json;
using Longview.Core.Input;

namespace Longview.Core.Definitions;

/// <summary>A part of the traffic, such as a market. A unit is in the first whose conditions hold.</summary>
/// <param name="When">Null for the last, which takes all other units.</param>
/// <param name="Share">A rough forecast, as it was given.</param>
/// <param name="Attributes">Known numbers that formulas read as <c>segment.NAME</c>.</param>
internal sealed record Segment(string Id, Eligibility? When, double? Share, IReadOnlyDictionary<string, double> Attributes)
{
    public const int Most = 32;

    /// <summary>The forecasts, scaled to add up to 1. A segment with none counts as an even part.</summary>
    public static double[] SharesOf(IReadOnlyList<Segment> segments)
    {
        double[] given = [.. segments.Select(segment => segment.Share ?? (1.0 / segments.Count))];
        var total = given.Sum();
        return Array.ConvertAll(given, share => share / total);
    }

    public static List<Segment> ReadAll(JsonField json)
    {
        var (items, segments) = (json.IsPresent ? json.Items(Most) : [], new List<Segment>());
        foreach (var (index, item) in items.Index())
        {
            var id = item.Only("id", "when", "share", "attributes")["id"].Identifier();
            if (segments.Exists(other => other.Id == id))
            {
                throw item["id"].Refuse($"two segments have the id {Wording.Quote(id)}.");
            }

            var when = Eligibility.Read(item["when"]);
            if ((when is null) != (index == items.Count - 1))
            {
                throw item["when"]
                    .Refuse(
                        when is null
                            ? "is required of every segment but the last."
                            : "must be left out of the last segment, which takes all other units."
                    );
            }

            segments.Add(
                new(
                    id,
                    when,
                    item["share"].IsPresent ? item["share"].Positive(most: 1) : null,
                    ArmJson.ReadAttributes(item["attributes"], Limits.Attributes)
                )
            );
        }

        return segments.Count == 1 ? throw json.Refuse("needs at least two segments.") : segments;
    }

    public static void WriteAll(Utf8JsonWriter json, IEnumerable<Segment> segments)
    {
        json.WriteStartArray();
        foreach (var segment in segments)
        {
            json.WriteStartObject();
            json.WriteString("id", segment.Id);
            if (segment.When is { } when)
            {
                json.WritePropertyName("when");
                when.Json.WriteTo(json);
            }

            if (segment.Share is { } share)
            {
                json.WriteNumber("share", share);
            }

            ArmJson.WriteAttributes(json, segment.Attributes);
            json.WriteEndObject();
        }

        json.WriteEndArray();
    }
}
