using System.Text.Json;
using Longview.Core.Input;
using Longview.Core.Numerics;

namespace Longview.Core.Definitions;

/// <summary>A bound on each arm's mean of one metric.</summary>
/// <param name="Allowed">Infinite on a side that has no bound.</param>
internal sealed record Guardrail(int Metric, Interval Allowed)
{
    private const int Most = 2 * Limits.Metrics;

    public static List<Guardrail> ReadAll(JsonField json, IReadOnlyList<Metric> metrics) =>
        json.IsPresent ? json.Items(Most).ConvertAll(item => Read(item, metrics)) : [];

    public static void WriteAll(Utf8JsonWriter json, Design design)
    {
        json.WriteStartArray();
        foreach (var guardrail in design.Guardrails)
        {
            guardrail.Write(json, design);
        }

        json.WriteEndArray();
    }

    private void Write(Utf8JsonWriter json, Design design)
    {
        json.WriteStartObject();
        json.WriteString("metric", design.Metrics[Metric].Name);
        if (double.IsFinite(Allowed.Low))
        {
            json.WriteNumber("atLeast", Allowed.Low);
        }

        if (double.IsFinite(Allowed.High))
        {
            json.WriteNumber("atMost", Allowed.High);
        }

        json.WriteEndObject();
    }

    /// <summary>As in "complained at most 0.05".</summary>
    public string Describe(Design design)
    {
        var (name, least, most) = (design.Metrics[Metric].Name, Wording.Figure(Allowed.Low), Wording.Figure(Allowed.High));
        if (double.IsInfinity(Allowed.Low))
        {
            return $"{name} at most {most}";
        }

        return double.IsInfinity(Allowed.High) ? $"{name} at least {least}" : $"{name} from {least} to {most}";
    }

    private static Guardrail Read(JsonField json, IReadOnlyList<Metric> metrics)
    {
        string[] names = [.. metrics.Select(metric => metric.Name)];
        var metric = Array.IndexOf(names, json.Only("metric", "atMost", "atLeast")["metric"].OneOf(names));
        var (least, most, bounds) = (json["atLeast"], json["atMost"], metrics[metric].Bounds);
        if (!least.IsPresent && !most.IsPresent)
        {
            throw json.Refuse("needs atMost or atLeast.");
        }

        // A bound outside the metric's own is most likely a percentage, and would never bind.
        var low = least.IsPresent ? least.Number(bounds.Low, bounds.High) : double.NegativeInfinity;
        var high = most.IsPresent ? most.Number(Math.Max(low, bounds.Low), bounds.High) : double.PositiveInfinity;
        return new(metric, new(low, high));
    }
}
