using System.Text.Json;
using Longview.Core.Input;

namespace Longview.Core.Definitions;

internal static class MetricJson
{
    /// <summary>What the table of units has room for.</summary>
    private const int StoredMetrics = 255;

    public static int FormatOf(Metric metric) =>
        metric switch
        {
            { Event: null, Baseline: null } => 1,
            { Once: null, Where: null, Currencies: null } => 2,
            _ => 3,
        };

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
        json.Only("min", "max", "default", "combine", "event", "property", "browser", "baseline", "once", "where", "currencies");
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

        foreach (var member in (string[])["property", "once", "where"])
        {
            if (json[member].IsPresent && !json["event"].IsPresent)
            {
                throw json[member].Refuse("needs the event that has it.");
            }
        }

        if (json["currencies"].IsPresent && !json["property"].IsPresent)
        {
            throw json["currencies"].Refuse("needs the property that holds the amount.");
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
            Once = json["once"].OptionalText(),
            Where = Eligibility.Read(json["where"]),
            Currencies = json["currencies"].IsPresent ? ReadCurrencies(json["currencies"]) : null,
            Baseline = Baseline.Read(json["baseline"], new(min, max)),
        };
    }

    private static SortedDictionary<string, double> ReadCurrencies(JsonField json)
    {
        var rates = new SortedDictionary<string, double>(StringComparer.OrdinalIgnoreCase);
        foreach (var (code, rate) in json.Members(Limits.Attributes))
        {
            if (!rates.TryAdd(code, rate.Positive()))
            {
                throw rate.Refuse("is given twice: letter case does not matter.");
            }
        }

        return rates.Count > 0 ? rates : throw json.Refuse("needs at least one currency, or every event would be refused.");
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

        WriteIfSet(json, "once", metric.Once);
        if (metric.Where is { } conditions)
        {
            json.WritePropertyName("where");
            conditions.Json.WriteTo(json);
        }

        if (metric.Currencies is { } rates)
        {
            json.WriteStartObject("currencies");
            foreach (var (code, rate) in rates)
            {
                json.WriteNumber(code, rate);
            }

            json.WriteEndObject();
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
