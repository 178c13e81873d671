using System.Text.Json;
using Longview.Core.Formulas;
using Longview.Core.Input;
using Longview.Core.Policies;

namespace Longview.Core.Definitions;

/// <summary>Reads all of a definition but its date and seed.</summary>
public static class DesignReader
{
    private const int PayloadDepth = 32;

    private const string NameRule = "so that a formula can name it: letters, digits and _, with no digit first.";

    /// <summary>By the rules for a new experiment.</summary>
    /// <exception cref="InvalidInputException">It is not valid.</exception>
    public static Design Read(JsonField json, PolicyCatalog policies)
    {
        NewDesignRules.CheckSize(json);
        var design = DefinitionMembers.Read(json, policies);
        NewDesignRules.Check(design, json);
        return design;
    }

    /// <summary>The index of the arm that <paramref name="id"/> names.</summary>
    public static int ReadArm(JsonField id, IReadOnlyList<Arm> arms)
    {
        string[] ids = [.. arms.Select(arm => arm.Id)];
        var text = id.Value.ValueKind == JsonValueKind.Number ? JsonField.Of(id.Identifier(), id.Path) : id;
        return Array.IndexOf(ids, text.OneOf(ids));
    }

    /// <summary>An id stands unescaped in URLs, routing keys and file names.</summary>
    public static bool IsExperimentId(string id) =>
        id.Length is > 0 and <= Limits.ExperimentIdLength
        && char.IsAsciiLetterOrDigit(id[0])
        && id.All(character => char.IsAsciiLetterOrDigit(character) || character is '-' or '_' or '.');

    /// <inheritdoc cref="IsExperimentId"/>
    public static string ReadId(JsonField id) =>
        id.Text(Limits.ExperimentIdLength) is var text && IsExperimentId(text)
            ? text
            : throw id.Refuse("must start with a letter or digit, and hold only ASCII letters, digits, \"-\", \"_\" and \".\".");

    /// <summary>Refuses a payload that the log could not hold.</summary>
    public static void RequireStorable(JsonField payload, int depthLeft = PayloadDepth)
    {
        if (depthLeft < 0)
        {
            throw payload.Refuse($"is nested too deeply; the limit is a depth of {PayloadDepth}.");
        }

        switch (payload.Value.ValueKind)
        {
            case JsonValueKind.Object:
                payload.Members().ForEach(member => RequireStorable(member.Field, depthLeft - 1));
                break;
            case JsonValueKind.Array:
                payload.Items().ForEach(item => RequireStorable(item, depthLeft - 1));
                break;
            case JsonValueKind.String:
                payload.AnyText();
                break;
            case JsonValueKind.Number:
                payload.Finite();
                break;
        }
    }

    internal static string RequireName(string name, JsonField field) =>
        name.Length <= Limits.NameLength && FormulaParser.IsName(name)
            ? name
            : throw field.Refuse($"needs a plain name of up to {Limits.NameLength} characters, {NameRule}");
}
