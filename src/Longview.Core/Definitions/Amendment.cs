using System.Text.Json;
using System.Text.Json.Nodes;
using Longview.Core.Input;

namespace Longview.Core.Definitions;

/// <summary>Turns the changes that an operator asks for into a whole definition. <see cref="AmendmentRules"/> judges the result.</summary>
internal static class Amendment
{
    /// <summary>Arms and segments merge by id, and their attributes, metrics and ratios by name. Any other member is replaced, and null removes it.</summary>
    /// <exception cref="InvalidInputException">The result is no valid definition.</exception>
    public static Definition Apply(Definition current, JsonField changes)
    {
        DesignReader.RequireStorable(changes, depthLeft: 40);
        var json = JsonObject.Create(current.ToJson())!;
        foreach (var (member, value) in changes.Members())
        {
            json[member] = member switch
            {
                "arms" => MergeArms(json["arms"]!.DeepClone().AsArray(), value),
                "metrics" => MergeMetrics(json["metrics"]!.DeepClone().AsObject(), value),
                "segments" => MergeSegments(json["segments"]?.DeepClone().AsArray() ?? [], value),
                "ratios" when value.IsPresent => Merge(json["ratios"]?.DeepClone().AsObject() ?? [], value),
                "layerRoom" => throw value.Refuse("is given by the platform. Amend trafficShare instead."),
                "policy" => MergePolicy(json["policy"]!.DeepClone().AsObject(), value),
                _ => Copy(value),
            };
        }

        var amended = Definition.Read(new(JsonSerializer.SerializeToElement(json), changes.Path));

        // Version 1 pools each arm's outcomes, so it could not compare a new or returning arm fairly.
        var needsTimes = current.Differences(amended).Intersect(["arms", "metrics", "rewardBefore", "rewardAfter"]).Any();
        var design = amended.Design;
        return needsTimes && !design.Policy.AllowsForDrift
            ? amended with
            {
                Design = design with { Policy = design.Policy with { ChosenVersion = 2 } },
            }
            : amended;
    }

    private static JsonNode? Copy(JsonField value) => JsonSerializer.SerializeToNode(value.Value);

    // A version that is left out is the latest.
    private static JsonObject MergePolicy(JsonObject policy, JsonField changes)
    {
        if (changes["name"].IsPresent && changes["name"].Text() != (string?)policy["name"])
        {
            throw changes["name"]
                .Refuse("cannot change, only the version can: the policy is the rule that was declared in advance.");
        }

        policy.Remove("version");
        return Merge(policy, changes);
    }

    private static JsonObject MergeMetrics(JsonObject metrics, JsonField changes)
    {
        foreach (var (name, change) in changes.Members())
        {
            Merge(
                metrics[name] as JsonObject
                    ?? throw change.Refuse(
                        $"cannot be added: past units never reported it. {Wording.Suggest(name, [.. metrics.Select(metric => metric.Key)])}"
                    ),
                change
            );
        }

        return metrics;
    }

    private static JsonArray MergeSegments(JsonArray segments, JsonField changes)
    {
        foreach (var change in changes.Items(Segment.Most))
        {
            var id = change["id"].Identifier();
            var segment = segments.FirstOrDefault(known => (string?)known!["id"] == id)?.AsObject()
                ?? throw change["id"]
                    .Refuse($"{Wording.Quote(id)} is no segment, and none can be added: past units' contexts were not kept.");
            foreach (var (name, value) in change.Members().Where(member => member.Name != "id"))
            {
                segment[name] = name == "attributes" ? Merge(segment[name]!.DeepClone().AsObject(), value) : Copy(value);
            }
        }

        return segments;
    }

    private static JsonArray MergeArms(JsonArray arms, JsonField changes)
    {
        foreach (var change in changes.Items(Limits.Arms))
        {
            var id = change.Only("id", "attributes", "payload")["id"].Identifier();
            var arm = arms.FirstOrDefault(known => (string?)known!["id"] == id);
            if (arm is null)
            {
                RefuseLookAlike(change["id"], id, arms.Select(known => $"{known!["id"]}"));
                arms.Add(Copy(change));
                continue;
            }

            if (change["attributes"].IsPresent)
            {
                Merge(arm["attributes"] as JsonObject ?? throw change["id"].Refuse("is given twice."), change["attributes"]);
            }

            if (change["payload"].IsPresent)
            {
                arm["payload"] = Copy(change["payload"]);
            }
        }

        return arms;
    }

    private static JsonObject Merge(JsonObject target, JsonField changes)
    {
        foreach (var (name, value) in changes.Members())
        {
            if (value.IsPresent)
            {
                if (!target.ContainsKey(name))
                {
                    RefuseLookAlike(value, name, target.Select(member => member.Key));
                }

                target[name] = Copy(value);
            }
            else
            {
                target.Remove(name);
            }
        }

        return target;
    }

    // What an amendment adds can never be taken out of the log again.
    private static void RefuseLookAlike(JsonField field, string added, IEnumerable<string> known)
    {
        if (known.FirstOrDefault(name => Wording.Skeleton(name) == Wording.Skeleton(added)) is { } meant)
        {
            throw field.Refuse(
                $"{Wording.Quote(added)} differs from {Wording.Quote(meant)} only in letter case, spaces or Unicode form. Write it exactly so, or choose a name that is clearly new."
            );
        }
    }
}
