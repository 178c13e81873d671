using System.Text.Json;
using Longview.Core.Input;

namespace Longview.Core.Definitions;

internal static class MetricJson
{
    /// <summary>What the table of units has room for.</summary>
    private const int StoredMetrics = 255;

    public static int FormatOf(Metric metric) => metric is { Event: null, Baseline: null } ? 1 : 2;

    public static void WriteAll(Utf8JsonWriter json, IEnumerable<Metric> metrics)
    {
        json.WriteStartObject();
        foreach (var metric in metrics)
        {
            Write(json, metric);
        }

        json.WriteEndObject();
    }

    public static List<Metric> ReadAll(JsonField json, bool hasWindow)
    {
        List<Metric> metrics =
        [
            .. json.Members(StoredMetrics)
                .Select(member => ReadMetric(DesignReader.RequireName(member.Name, member.Field), member.Field, hasWindow))
                .OrderBy(metric => metric.Name, StringComparer.Ordinal),
        ];
        return metrics.Count > 0 ? metrics : throw json.Refuse("needs at least one metric.");
    }

    private static Metric ReadMetric(string name, JsonField json, bool hasWindow)
    {
        json.Only("min", "max", "default", "combine", "event", "property", "browser", "baseline");
        var (min, max) = (json["min"].Number(), json["max"].Number());
        if (min >= max)
        {
            throw json["max"].Refuse($"must be above min, which is {Wording.Figure(min)}.");
        }

        if (hasWindow && !json["default"].IsPresent)
        {
            throw json["default"].Refuse("is required with an outcomeWindow: it is the value of a unit that reports nothing.");
        }

        if (json["event"].IsPresent && !hasWindow)
        {
            throw json["event"].Refuse("needs an outcomeWindow, because a unit to which nothing happens sends no event.");
        }

        if (json["property"].IsPresent && !json["event"].IsPresent)
        {
            throw json["property"].Refuse("needs the event that has it.");
        }

        var isOpenToBrowsers = json["browser"].Flag(ifAbsent: false);
        if (isOpenToBrowsers && !json["event"].IsPresent)
        {
            throw json["browser"].Refuse("needs an event, because browsers report only by tracked events.");
        }

        return new(
            name,
            new(min, max),
            json["default"].IsPresent ? json["default"].Number(min, max) : null,
            json["combine"].Choice(Combine.Sum)
        )
        {
            Event = json["event"].OptionalText(),
            Property = json["property"].OptionalText(),
            IsOpenToBrowsers = isOpenToBrowsers,
            Baseline = Baseline.Read(json["baseline"], new(min, max)),
        };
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

    private static void WriteIfSet(Utf8JsonWriter json, string member, string? text)
    {
        if (text is not null)
        {
            json.WriteString(member, text);
        }
    }
}
