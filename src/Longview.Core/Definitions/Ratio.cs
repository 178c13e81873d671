using System.Text.Json;
using Longview.Core.Input;

namespace Longview.Core.Definitions;

/// <summary>One metric's total over another's, such as spend over orders. It is shown, and is no input to a reward.</summary>
/// <param name="Of">An index into the design's metrics, as <paramref name="Per"/> is.</param>
internal sealed record Ratio(string Name, int Of, int Per)
{
    /// <summary>In ordinal order of name.</summary>
    public static List<Ratio> ReadAll(JsonField json, IReadOnlyList<Metric> metrics)
    {
        string[] names = [.. metrics.Select(metric => metric.Name)];
        var ratios = new List<Ratio>();
        foreach (var (name, field) in json.IsPresent ? json.Members(Limits.Metrics) : [])
        {
            field.Only("of", "per");
            var (of, per) = (Array.IndexOf(names, field["of"].OneOf(names)), Array.IndexOf(names, field["per"].OneOf(names)));
            if (metrics[per].Bounds.Low < 0)
            {
                throw field["per"].Refuse("must be a metric that cannot be below 0.");
            }

            ratios.Add(new(DesignReader.RequireName(name, field), of, per));
        }

        return [.. ratios.OrderBy(ratio => ratio.Name, StringComparer.Ordinal)];
    }

    public static void WriteAll(Utf8JsonWriter json, Design design)
    {
        json.WriteStartObject();
        foreach (var (name, of, per) in design.Ratios)
        {
            json.WriteStartObject(name);
            json.WriteString("of", design.Metrics[of].Name);
            json.WriteString("per", design.Metrics[per].Name);
            json.WriteEndObject();
        }

        json.WriteEndObject();
    }
}
