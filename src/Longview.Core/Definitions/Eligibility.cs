using System.Text.Json;
using Longview.Core.Input;

namespace Longview.Core.Definitions;

/// <summary>Conditions on a caller's context, all of which must hold. Values compare as JSON does: 18 is not "18".</summary>
internal sealed class Eligibility
{
    private const int MostValues = 10_000;

    private readonly List<Condition> _conditions;

    private Eligibility(JsonElement json, List<Condition> conditions) => (Json, _conditions) = (json, conditions);

    /// <summary>As it was written.</summary>
    public JsonElement Json { get; }

    /// <summary>Null if there are no conditions.</summary>
    public static Eligibility? Read(JsonField json)
    {
        var conditions = json.IsPresent
            ? json.Members(Limits.Attributes).ConvertAll(member => ReadCondition(member.Name, member.Field))
            : [];
        return conditions.Count > 0 ? new(json.Value.Clone(), conditions) : null;
    }

    /// <param name="context">An object, or nothing.</param>
    public bool Admits(JsonElement context) =>
        _conditions.TrueForAll(condition => condition.Holds(ValueOf(context, condition.Attribute)));

    /// <summary>The attributes that fail for being absent.</summary>
    public IEnumerable<string> Lacking(JsonElement context) =>
        _conditions
            .Where(condition =>
                ValueOf(context, condition.Attribute).ValueKind is JsonValueKind.Undefined or JsonValueKind.Null
                && !condition.Holds(default)
            )
            .Select(condition => condition.Attribute);

    /// <summary>A context with a value for each attribute that needs one.</summary>
    public Dictionary<string, object?> Example() =>
        _conditions
            .Where(condition => !condition.Holds(default))
            .ToDictionary(
                condition => condition.Attribute,
                condition => condition.In?.First() ?? condition.AtLeast ?? condition.AtMost
            );

    private static JsonElement ValueOf(JsonElement context, string attribute) =>
        context.ValueKind == JsonValueKind.Object && context.TryGetProperty(attribute, out var value) ? value : default;

    /// <summary>Null for what no list can hold.</summary>
    private static object? Scalar(JsonElement value) =>
        value.ValueKind switch
        {
            JsonValueKind.String => value.GetString(),
            JsonValueKind.Number when value.TryGetDecimal(out var number) => number,
            JsonValueKind.True or JsonValueKind.False => value.GetBoolean(),
            _ => null,
        };

    private static Condition ReadCondition(string attribute, JsonField json)
    {
        static double? Bound(JsonField bound) => bound.IsPresent ? bound.Finite() : null;

        json.Only("in", "notIn", "atLeast", "atMost");
        var condition = new Condition(
            attribute,
            ReadValues(json["in"]),
            ReadValues(json["notIn"]),
            Bound(json["atLeast"]),
            Bound(json["atMost"])
        );
        if (condition is { In: null, NotIn: null, AtLeast: null, AtMost: null })
        {
            throw json.Refuse("needs in, notIn, atLeast or atMost.");
        }

        return condition.In is { Count: 0 } || condition.AtLeast > condition.AtMost
            ? throw json.Refuse("can never hold, so no one would take part.")
            : condition;
    }

    private static HashSet<object>? ReadValues(JsonField json)
    {
        if (!json.IsPresent)
        {
            return null;
        }

        DesignReader.RequireStorable(json);
        return
        [
            .. json.Items(MostValues)
                .Select(item => Scalar(item.Value) ?? throw item.Refuse("must be text, a number, true or false.")),
        ];
    }

    private sealed record Condition(
        string Attribute,
        HashSet<object>? In,
        HashSet<object>? NotIn,
        double? AtLeast,
        double? AtMost
    )
    {
        public bool Holds(JsonElement value)
        {
            var scalar = Scalar(value);
            var number = value.ValueKind == JsonValueKind.Number && value.TryGetDouble(out var given) ? given : double.NaN;
            var isListed = In is null || (scalar is not null && In.Contains(scalar));
            var isBarred = scalar is not null && NotIn?.Contains(scalar) == true;
            return isListed && !isBarred && (AtLeast is null || number >= AtLeast) && (AtMost is null || number <= AtMost);
        }
    }
}
