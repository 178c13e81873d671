using System.Text.Json;
using Longview.Core.Input;

namespace Longview.Core.Definitions;

/// <summary>What only a new experiment must meet. These rules may grow stricter, since no stored log is held to them.</summary>
internal static class NewDesignRules
{
    /// <summary>Comes before reading, whose cost these limits bound. A wrong shape is left for the reader to name.</summary>
    public static void CheckSize(JsonField json)
    {
        if (json["arms"].Value.ValueKind == JsonValueKind.Array)
        {
            CheckArms(json["arms"].Items(Limits.Arms));
        }

        if (json["metrics"].Value.ValueKind == JsonValueKind.Object)
        {
            json["metrics"].Members(Limits.Metrics);
        }
    }

    public static void Check(Design design, JsonField json)
    {
        design.Portfolio?.RequireConcave(json["rewardAfter"].Path);
        if (design.Segments.Count * design.Arms.Count > Limits.Arms)
        {
            throw json["segments"]
                .Refuse(
                    $"times arms may be {Wording.Count(Limits.Arms)} at most, and is {Wording.Count(design.Segments.Count * design.Arms.Count)}."
                );
        }

        // A segment's own attributes could leave a mix undefined.
        for (var segment = 0; segment < design.Segments.Count; segment++)
        {
            design.Portfolio?.In(segment);
        }
    }

    private static void CheckArms(List<JsonField> arms)
    {
        var attributeNames = new HashSet<string>();
        foreach (var arm in arms)
        {
            DesignReader.RequireStorable(arm["payload"]);
            foreach (var (name, value) in arm["attributes"].IsPresent ? arm["attributes"].Members(Limits.Attributes) : [])
            {
                attributeNames.Add(name);
                if (attributeNames.Count > Limits.Attributes)
                {
                    throw value.Refuse($"is one attribute too many; the limit is {Limits.Attributes} names across all arms.");
                }
            }
        }
    }
}
