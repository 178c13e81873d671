using System.Text.Json;
using Longview.Core.Input;

namespace Longview.Core.Definitions;

/// <summary>Conditions on a caller's context or an event's properties, all of which must hold. </summary>
internal sealed class Eligibility
{
    private const int MostValues = 10_000;

    private readonly List<Condition> _conditions;

    private Eligibility(JsonElement json, List<Condition> conditions) => (Json, _conditions) = (json, conditions);

    /// <summary>As it was written.</summary>
    public JsonElement Json { get; }

    public IEnumerable<string> Attributes => _conditions.Select(condition => condition.Attribute);

    /// <summary>Null if there are no conditions.</summary>
    public static Eligibility? Read(JsonField json)
    {
        var conditions = json.IsPresent
            ? json.Members(Limits.Attributes).ConvertAll(member => ReadCondition(member.Name, member.Field))
            : [];
        return conditions.Count > 0 ? new(json.Value.Clone(), conditions) : null;
    }

    /// <param name="context">An object, or nothing.</param>
    public bool Admits(JsonElement context) => _conditions.TrueForAll(condition => condition.Holds(context));

    /// <summary>The attributes whose values cannot be read as any that their conditions name.</summary>
    public IEnumerable<string> Mistyped(JsonElement context) =>
        _conditions.Where(condition => condition.IsMistypedIn(context)).Select(condition => condition.Attribute);

    /// <summary>The attributes that fail for being absent.</summary>
    public IEnumerable<string> Lacking(JsonElement context) =>
        _conditions
            .Where(condition => condition.IsAbsentFrom(context) && !condition.Holds(default))
            .Select(condition => condition.Attribute);

    /// <summary>A context with a value for each attribute that needs one.</summary>
    public Dictionary<string, object?> Example() =>
        _conditions
            .Where(condition => !condition.Holds(default))
            .ToDictionary(
                condition => condition.Attribute,
                condition => condition.In?.First() ?? condition.AtLeast ?? condition.AtMost
            );

    private static Condition ReadCondition(string attribute, JsonField json)
    {
        json.Only("in", "notIn", "atLeast", "atMost");
        RequireList(json["in"]);
        RequireList(json["notIn"]);
        foreach (var bound in new[] { json["atLeast"], json["atMost"] }.Where(bound => bound.IsPresent))
        {
            bound.Finite();
        }

        var condition = Condition.Of(attribute, json.Value);
        if (condition is { In: null, NotIn: null, AtLeast: null, AtMost: null })
        {
            throw json.Refuse("needs in, notIn, atLeast or atMost.");
        }

        return condition.In is { Count: 0 } || condition.AtLeast > condition.AtMost
            ? throw json.Refuse("can never hold, so nothing would pass.")
            : condition;
    }

    private static void RequireList(JsonField json)
    {
        DesignReader.RequireStorable(json);
        foreach (var item in json.IsPresent ? json.Items(MostValues) : [])
        {
            if (Condition.Scalar(item.Value) is null)
            {
                throw item.Refuse("must be text, a number, true or false.");
            }
        }
    }
}
