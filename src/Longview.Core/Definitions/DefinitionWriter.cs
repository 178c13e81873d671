using System.Text.Json;
using Longview.Core.Input;

namespace Longview.Core.Definitions;

internal static class DefinitionWriter
{
    public static void Write(Utf8JsonWriter json, Definition definition)
    {
        var design = definition.Design;
        json.WriteStartObject();
        json.WriteString("id", design.Id);
        WriteIfSet(json, "name", design.Name);
        WriteIfSet(json, "description", design.Description);
        json.WriteStartArray("arms");
        foreach (var arm in design.Arms)
        {
            Write(json, arm);
        }

        json.WriteEndArray();
        json.WriteString("incumbent", design.Arms[design.Incumbent].Id);
        json.WriteNumber("trafficShare", design.TrafficShare);
        json.WriteStartObject("metrics");
        foreach (var metric in design.Metrics)
        {
            Write(json, metric);
        }

        json.WriteEndObject();
        if (design.OutcomeWindow is { } window)
        {
            json.WriteString("outcomeWindow", IsoTime.Format(window));
        }

        if (design.ReportingDelay is { } delay)
        {
            json.WriteString("reportingDelay", IsoTime.Format(delay));
        }

        json.WriteString("rewardBefore", design.RewardBefore.Formula);
        json.WriteString("rewardAfter", design.RewardAfter.Formula);
        WriteIfSet(json, "rewardUnit", design.RewardUnit.Symbol);
        json.WriteString("commitAt", IsoTime.Format(definition.CommitAt));
        json.WriteString("commitTo", design.Portfolio is null ? "arm" : "portfolio");
        json.WriteNumber("unitsBefore", design.UnitsBefore);
        json.WriteNumber("unitsAfter", design.UnitsAfter);
        if (design.Guardrails.Count > 0)
        {
            json.WriteStartArray("guardrails");
            foreach (var guardrail in design.Guardrails)
            {
                guardrail.Write(json, design);
            }

            json.WriteEndArray();
        }

        WriteWhoTakesPart(json, design);
        design.FollowUp?.Write(json, design);
        if (design.StrayReports != StrayReports.Logged)
        {
            json.WriteString("strayReports", design.StrayReports.Name());
        }

        if (design.IsErasable)
        {
            json.WriteString("unitIds", design.UnitIds.Name());
        }

        json.WriteStartObject("policy");
        json.WriteString("name", design.Policy.Name);
        json.WriteNumber("version", design.Policy.Version);
        design.Policy.WriteSettings(json);
        json.WriteEndObject();
        if (definition.Seed is { } seed)
        {
            json.WriteNumber("seed", seed);
        }

        json.WriteEndObject();
    }

    private static void Write(Utf8JsonWriter json, Arm arm)
    {
        json.WriteStartObject();
        json.WriteString("id", arm.Id);
        json.WriteStartObject("attributes");
        foreach (var (name, value) in arm.Attributes)
        {
            json.WriteNumber(name, value);
        }

        json.WriteEndObject();
        if (arm.Payload is { } payload)
        {
            json.WritePropertyName("payload");
            payload.WriteTo(json);
        }

        json.WriteEndObject();
    }

    private static void Write(Utf8JsonWriter json, Metric metric)
    {
        json.WriteStartObject(metric.Name);
        json.WriteNumber("min", metric.Bounds.Low);
        json.WriteNumber("max", metric.Bounds.High);
        if (metric.Default is { } value)
        {
            json.WriteNumber("default", value);
        }

        json.WriteString("combine", metric.Combine.Name());
        WriteIfSet(json, "event", metric.Event);
        WriteIfSet(json, "property", metric.Property);
        metric.Baseline?.Write(json);
        if (metric.IsOpenToBrowsers)
        {
            json.WriteBoolean("browser", true);
        }

        json.WriteEndObject();
    }

    private static void WriteWhoTakesPart(Utf8JsonWriter json, Design design)
    {
        if (design.Eligible is { } eligible)
        {
            json.WritePropertyName("eligible");
            eligible.Json.WriteTo(json);
        }

        if (design.Forced.Count == 0)
        {
            return;
        }

        json.WriteStartObject("forced");
        foreach (var (unit, arm) in design.Forced.OrderBy(pair => pair.Key, StringComparer.Ordinal))
        {
            json.WriteString(unit, design.Arms[arm].Id);
        }

        json.WriteEndObject();
    }

    private static void WriteIfSet(Utf8JsonWriter json, string member, string? text)
    {
        if (text is not null)
        {
            json.WriteString(member, text);
        }
    }
}
