using System.Text.Json;
using System.Text.Json.Nodes;
using Longview.Core.Definitions;
using Longview.Core.Input;

namespace Longview.Core.Audit;

/// <summary>A question: how would the choice change, if one attribute of an arm or a segment had other values?</summary>
internal sealed class Sweep
{
    private const int Steps = 10;

    /// <exception cref="InvalidInputException">It names nothing that the reward reads, or a value that no definition could have.</exception>
    public Sweep(Definition definition, JsonField question)
    {
        var design = definition.Design;
        question.Only("arm", "segment", "attribute", "from", "to");
        if (question["arm"].IsPresent == question["segment"].IsPresent)
        {
            throw question["arm"].Refuse("name either an arm or a segment.");
        }

        Kind = question["arm"].IsPresent ? "arm" : "segment";
        if (Kind == "segment" && design.Segments.Count == 0)
        {
            throw question["segment"].Refuse("this experiment has no segments.");
        }

        Owner =
            Kind == "arm"
                ? design.Arms[DesignReader.ReadArm(question["arm"], design.Arms)].Id
                : JsonField
                    .Of(question["segment"].Identifier(), "segment")
                    .OneOf([.. design.Segments.Select(segment => segment.Id)]);
        string[] read = [.. AttributesRead(design, Kind)];
        Attribute =
            read.Length > 0
                ? question["attribute"].OneOf(read)
                : throw question["attribute"]
                    .Refuse($"rewardAfter reads no attribute of any {Kind}, so none could change the choice.");
        var (from, to) = (question["from"].Number(), question["to"].Number());
        if (to <= from)
        {
            throw question["to"].Refuse("must be above from.");
        }

        Values = [.. Enumerable.Range(0, Steps).Select(step => from + ((to - from) * step / Steps)), to];
        Designs = Array.ConvertAll(Values, value => With(definition, value));
    }

    /// <summary>"arm" or "segment".</summary>
    public string Kind { get; }

    public string Owner { get; }

    public string Attribute { get; }

    /// <summary>Evenly spaced, and rising.</summary>
    public double[] Values { get; }

    /// <summary>One for each value.</summary>
    public Design[] Designs { get; }

    /// <summary>Those of arms, or of segments, that the reward after the date reads.</summary>
    public static IEnumerable<string> AttributesRead(Design design, string kind) =>
        design
            .RewardAfter.Expression.Reads()
            .Distinct()
            .Order()
            .Select(slot => design.RewardAfter.InputNames[slot])
            .Where(name => name.StartsWith($"{kind}.", StringComparison.Ordinal))
            .Select(name => name[(kind.Length + 1)..]);

    private Design With(Definition definition, double value)
    {
        var change = new JsonObject
        {
            ["id"] = Owner,
            ["attributes"] = new JsonObject { [Attribute] = value },
        };
        try
        {
            return Amendment
                .Apply(
                    definition,
                    new(JsonSerializer.SerializeToElement(new JsonObject { [$"{Kind}s"] = new JsonArray(change) }))
                )
                .Design;
        }
        catch (InvalidInputException refusal)
        {
            throw new InvalidInputException("attribute", $"cannot be {Wording.Figure(value)}: {refusal.Message}");
        }
    }
}
