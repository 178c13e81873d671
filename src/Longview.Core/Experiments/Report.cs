using System.Text.Json;
using Longview.Core.Definitions;
using Longview.Core.Input;

namespace Longview.Core.Experiments;

/// <summary>What a caller says happened to one unit.</summary>
/// <param name="Values">One for each metric of the design, as sent; NaN where the report has none.</param>
public sealed record Report(string Unit, string? Id, double[] Values)
{
    internal static readonly string[] Members = ["unit", "id", "time", "until", "metrics"];

    /// <summary>When it happened, in UTC. Null means when it arrives.</summary>
    internal DateTimeOffset? Time { get; init; }

    /// <summary>Set if all that is known is that it happened between <see cref="Time"/> and this.</summary>
    internal DateTimeOffset? Until { get; init; }

    /// <summary>Reads <c>unit</c>, <c>id</c>, <c>time</c>, <c>until</c> and <c>metrics</c>; other members are for the caller to judge.</summary>
    /// <exception cref="InvalidInputException">The report does not fit the design.</exception>
    public static Report Read(JsonField json, Design design)
    {
        var unit = json["unit"].Identifier();
        var id = json["id"].IsPresent ? json["id"].Identifier() : null;
        if (id is null && design.OutcomeWindow is not null)
        {
            throw json["id"]
                .Refuse("is required when the experiment has an outcomeWindow: it tells a retry from a further report.");
        }

        var values = ReadValues(json["metrics"], design);
        for (var i = 0; i < values.Length; i++)
        {
            if (double.IsNaN(values[i]) && design.Metrics[i].Default is null)
            {
                throw json["metrics"][design.Metrics[i].Name].Refuse("is required, because the metric has no default.");
            }
        }

        var (time, until) = (ReadTime(json["time"]), ReadTime(json["until"]));
        if (until is not null && !(until >= time))
        {
            throw json["until"].Refuse("needs a time, and must not lie before it.");
        }

        return new(unit, id, values) { Time = time, Until = until };
    }

    internal static double[] NoValues(Design design)
    {
        var values = new double[design.Metrics.Count];
        Array.Fill(values, double.NaN);
        return values;
    }

    internal static double[] ReadValues(JsonField metrics, Design design)
    {
        var values = NoValues(design);
        foreach (var (name, value) in metrics.Members(Math.Max(Limits.Metrics, values.Length)))
        {
            values[IndexOf(name, value, design)] = value.Value.ValueKind switch
            {
                JsonValueKind.True => 1,
                JsonValueKind.False => 0,
                _ => value.Finite(),
            };
        }

        return values;
    }

    private static DateTimeOffset? ReadTime(JsonField time) => time.IsPresent ? time.Date().ToUniversalTime() : null;

    private static int IndexOf(string name, JsonField field, Design design)
    {
        for (var i = 0; i < design.Metrics.Count; i++)
        {
            if (design.Metrics[i].Name == name)
            {
                return i;
            }
        }

        throw field.Refuse($"is an unknown metric. {Wording.Suggest(name, [.. design.Metrics.Select(metric => metric.Name)])}");
    }
}
