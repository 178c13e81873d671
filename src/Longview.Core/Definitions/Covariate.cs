using System.Text.Json;
using Longview.Core.Input;
using Longview.Core.Numerics;

namespace Longview.Core.Definitions;

/// <summary>A number in the caller's context, known before the assignment, that predicts the reward.</summary>
internal sealed record Covariate(string Attribute, Interval Bounds)
{
    public static Covariate? Read(JsonField json)
    {
        if (!json.IsPresent)
        {
            return null;
        }

        json.Only("attribute", "min", "max");
        var bounds = new Interval(json["min"].Number(), json["max"].Number());
        return bounds.Width > 0 ? new(json["attribute"].Text(), bounds) : throw json["max"].Refuse("must be above min.");
    }

    /// <summary>Within the bounds. Null if the context has no number for it.</summary>
    public double? In(JsonElement context)
    {
        var found = Condition.Find(context, Attribute);
        var value = found.ValueKind switch
        {
            JsonValueKind.True => 1,
            JsonValueKind.False => 0,
            _ => Condition.NumberOf(found),
        };

        // Adding 0 turns a negative zero into the one that the log writes.
        return double.IsNaN(value) ? null : Bounds.Clamp(value) + 0.0;
    }

    public void Write(Utf8JsonWriter json)
    {
        json.WriteStartObject();
        json.WriteString("attribute", Attribute);
        json.WriteNumber("min", Bounds.Low);
        json.WriteNumber("max", Bounds.High);
        json.WriteEndObject();
    }
}
