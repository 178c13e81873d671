using System.Text.Json;
using Longview.Core.Input;
using Longview.Core.Numerics;

namespace Longview.Core.Definitions;

/// <summary>A rough idea of a metric as it is today. Only plans read it.</summary>
internal sealed record Baseline(double Mean, double? Sd)
{
    public static Baseline? Read(JsonField json, Interval bounds)
    {
        if (json.Value.ValueKind != JsonValueKind.Object)
        {
            return json.IsPresent ? new(json.Number(bounds.Low, bounds.High), null) : null;
        }

        var sd = json.Only("mean", "sd")["sd"];
        return new(json["mean"].Number(bounds.Low, bounds.High), sd.IsPresent ? sd.Number(0, bounds.Width) : null);
    }

    public void Write(Utf8JsonWriter json)
    {
        if (Sd is not { } sd)
        {
            json.WriteNumber("baseline", Mean);
            return;
        }

        json.WriteStartObject("baseline");
        json.WriteNumber("mean", Mean);
        json.WriteNumber("sd", sd);
        json.WriteEndObject();
    }
}
