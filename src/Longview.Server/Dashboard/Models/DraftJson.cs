using System.Globalization;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Longview.Core.Definitions;
using Longview.Core.Input;

namespace Longview.Server.Dashboard.Models;

/// <summary>From what is typed in a form to the members of a definition. <see cref="DraftFill"/> goes the other way.</summary>
internal static partial class DraftJson
{
    private static readonly string[] Amendable =
    [
        "name",
        "description",
        "rewardBefore",
        "rewardAfter",
        "rewardUnit",
        "unitsBefore",
        "unitsAfter",
        "trafficShare",
        "guardrails",
        "switchWhen",
        "segments",
        "ratios",
        "loginDelay",
        "followUp",
        "eligible",
        "forced",
    ];

    /// <summary>Each comes after those that it depends on.</summary>
    public static (string Member, Func<JsonNode?> Value)[] Members(Draft draft) =>
        [
            ("id", () => draft["id"]),
            ("name", () => Text(draft["name"])),
            ("description", () => Text(draft["description"])),
            ("arms", () => new JsonArray([.. draft.Arms.Where(row => row != new ArmRow()).Select(Arm)])),
            ("incumbent", () => Text(draft["incumbent"])),
            ("outcomeWindow", () => Duration(draft["outcomeWindow"], "outcomeWindow")),
            ("metrics", () =>
                Distinct(
                    "metrics",
                    draft.Metrics.Where(row => row.Name.Length > 0).Select(row => (row.Name, (JsonNode?)Metric(row)))
                )
            ),
            ("ratios", () => Ratios(draft["ratios"])),
            ("segments", () => Json(draft["segments"], "segments")),
            ("commitTo", () => Text(draft["commitTo"])),
            ("covariate", () => Json(draft["covariate"], "covariate")),
            ("rewardBefore", () => Text(draft["rewardBefore"]) ?? Text(draft.Metrics.FirstOrDefault()?.Name ?? "")),
            ("rewardAfter", () => draft["rewardAfter"]),
            ("rewardUnit", () => Text(draft["rewardUnit"])),
            ("commitAt", () => ZonedTime.ToIso(draft["date"], draft["zone"])),
            ("unitsBefore", () => Number(draft["unitsBefore"])),
            ("unitsAfter", () => Number(draft["unitsAfter"])),
            ("trafficShare", () => Number(draft["trafficShare"], divisor: 100)),
            ("layer", () => Text(draft["layer"])),
            ("reportingDelay", () => Duration(draft["reportingDelay"], "reportingDelay")),
            ("loginDelay", () => HasNoEvent(draft) ? null : Duration(draft["loginDelay"], "loginDelay")),
            ("guardrails", () => Guardrails(draft["guardrails"])),
            ("switchWhen", () => Text(draft["switchWhen"])),
            ("followUp", () => FollowUp(draft)),
            ("eligible", () => Json(draft["eligible"], "eligible")),
            ("forced", () => Json(draft["forced"], "forced")),
            ("unitIds", () => draft["unitIds"] == "plain" ? "plain" : "erasable"),
            ("strayReports", () => draft["strayReports"] == "logged" && draft["unitIds"] == "plain" ? "logged" : "counted"),
            ("policy", () => Policy(draft)),
            ("seed", () => Json(draft["seed"], "seed")),
        ];

    /// <summary>Only what differs from the form as it was filled in, so that no value changes by passing through it.</summary>
    public static JsonObject Changes(Draft typed, Design design)
    {
        var filled = DraftFill.From(design);
        var changes = new JsonObject();
        foreach (var (now, before) in Members(typed).Zip(Members(filled)).Where(pair => Amendable.Contains(pair.First.Member)))
        {
            if (!JsonNode.DeepEquals(now.Value(), before.Value()))
            {
                changes[now.Member] = now.Value();
            }
        }

        // Ratios merge by name, so one that was deleted must be named.
        foreach (var ratio in design.Ratios.Where(ratio => changes["ratios"] is JsonObject kept && !kept.ContainsKey(ratio.Name)))
        {
            changes["ratios"]![ratio.Name] = null;
        }

        var arms = new JsonArray();
        foreach (var (index, row) in typed.Arms.Index())
        {
            if (index >= design.Arms.Count && row != new ArmRow())
            {
                arms.Add(Arm(row));
            }
            else if (index < design.Arms.Count && row.Attributes != filled.Arms[index].Attributes)
            {
                arms.Add(Arm(new(design.Arms[index].Id, row.Attributes)));
            }
        }

        changes["arms"] = arms;
        foreach (var row in filled.Metrics)
        {
            foreach (var (bound, before) in new[] { ("min", row.Min), ("max", row.Max) })
            {
                if (typed[$"{bound}.{row.Name}"] is { Length: > 0 } now && now != before)
                {
                    changes["metrics"] ??= new JsonObject();
                    changes["metrics"]![row.Name] ??= new JsonObject();
                    changes["metrics"]![row.Name]![bound] = Number(now);
                }
            }
        }

        if (typed["latest"].Length > 0)
        {
            changes["policy"] = new JsonObject();
        }

        if (typed["prove"] != filled["prove"])
        {
            changes["policy"] = new JsonObject { ["prove"] = typed["prove"].Length > 0 };
        }

        return changes;
    }

    // The form of an amendment has no rows of metrics.
    private static bool HasNoEvent(Draft draft) =>
        draft.Metrics.Count > 0 && draft.Metrics.TrueForAll(row => row.Event.Length == 0);

    private static JsonValue? Text(string text) => text.Length == 0 ? null : JsonValue.Create(text);

    // Text that is no number stays text, and the definition's reader says so.
    public static JsonValue? Number(string text, decimal divisor = 1)
    {
        if (divisor != 1 && decimal.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var exact))
        {
            return JsonValue.Create(exact / divisor);
        }

        var isNumber =
            double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number) && double.IsFinite(number);
        return isNumber ? JsonValue.Create(number) : Text(text);
    }

    private static JsonValue? Duration(string text, string member)
    {
        if (text.Length == 0 || text[0] == 'P')
        {
            return Text(text);
        }

        var words = PlainDuration().Match(text);
        if (!words.Success)
        {
            throw new InvalidInputException(member, "write it as 7 days, 12 hours or 30 minutes.");
        }

        var unit = char.ToUpperInvariant(words.Groups[2].Value[0]);
        return JsonValue.Create($"{(unit is 'W' or 'D' ? "P" : "PT")}{words.Groups[1].Value}{unit}");
    }

    private static JsonNode? Json(string text, string field)
    {
        using var document = text.Length == 0 ? null : JsonInput.Parse(Encoding.UTF8.GetBytes(text));
        DesignReader.RequireStorable(new(document?.RootElement ?? default, field));
        return document is null ? null : JsonSerializer.SerializeToNode(document);
    }

    private static string[] Parts(string text) =>
        text.Split([',', ';'], StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);

    private static JsonObject Distinct(string field, IEnumerable<(string Name, JsonNode? Value)> members)
    {
        var json = new JsonObject();
        foreach (var (name, value) in members)
        {
            if (!json.TryAdd(name, value))
            {
                throw new InvalidInputException(field, $"{Wording.Quote(name)} is given twice.");
            }
        }

        return json;
    }

    private static JsonObject Pairs(string text, string field, string example)
    {
        (string, JsonNode?) Pair(string pair) =>
            pair.Split('=', StringSplitOptions.TrimEntries) is [var name, var value]
                ? (name, Number(value))
                : throw new InvalidInputException(field, $"write {example}, and not as {Wording.Quote(pair)}.");

        return Distinct(field, Parts(text).Select(Pair));
    }

    private static JsonNode Arm(ArmRow row) =>
        new JsonObject
        {
            ["id"] = row.Id,
            ["attributes"] = Pairs(row.Attributes, "arms", "attributes as fee = 0.07, risk = 0.1"),
            ["payload"] = Json(row.Payload, "payload"),
        };

    private static JsonObject Metric(MetricRow row) =>
        new()
        {
            ["min"] = Number(row.Min),
            ["max"] = Number(row.Max),
            ["default"] = Number(row.Default),
            ["combine"] = row.Combine,
            ["event"] = Text(row.Event),
            ["property"] = Text(row.Property),
            ["browser"] = row.Browser,
            ["once"] = Text(row.Once),
            ["where"] = Json(row.Where, "where"),
            ["currencies"] =
                row.Currencies.Length == 0 ? null : Pairs(row.Currencies, "metrics", "currencies as EUR = 1, JPY = 0.006"),
            ["baseline"] = row.Baseline.Split(["±", "+-"], StringSplitOptions.TrimEntries) is [var mean, var sd]
                ? new JsonObject { ["mean"] = Number(mean), ["sd"] = Number(sd) }
                : Number(row.Baseline),
        };

    // The form has no fields for a policy's settings. Those that it was started with go along while the policy stays.
    private static JsonObject Policy(Draft draft)
    {
        var name = draft["policy"] is "" ? draft.Recommended : draft["policy"];
        if (name is null or "fixed")
        {
            name = draft["commitTo"] == "portfolio" ? "roscoc" : "raec";
        }

        var kept = Json(draft["settings"], "policy") as JsonObject;
        var keptName = kept?["prove"]?.ToString() == "true" ? "prove" : kept?["name"]?.ToString();
        if (keptName == name)
        {
            return kept!;
        }

        return name == "prove" ? new() { ["name"] = "adaptive", ["prove"] = true } : new() { ["name"] = name };
    }

    private static JsonObject? FollowUp(Draft draft)
    {
        if (draft["followShare"] + draft["followDuration"] + draft["holdout"] == "")
        {
            return null;
        }

        return new()
        {
            ["share"] = Number(draft["followShare"], divisor: 100),
            ["duration"] = Duration(draft["followDuration"], "followUp"),
            ["holdout"] = Text(draft["holdout"]),
        };
    }

    private static JsonObject? Ratios(string text)
    {
        static (string, JsonNode?) Ratio(string part) =>
            part.Split(['=', '/'], StringSplitOptions.TrimEntries) is [var name, var of, var per]
                ? (name, new JsonObject { ["of"] = of, ["per"] = per })
                : throw new InvalidInputException(
                    "ratios",
                    $"write each as basket = spend / orders, and not as {Wording.Quote(part)}."
                );

        return text.Length == 0 ? null : Distinct("ratios", Parts(text).Select(Ratio));
    }

    private static JsonArray? Guardrails(string text)
    {
        static JsonNode Guardrail(string part)
        {
            if (part.Split(["<=", ">="], StringSplitOptions.TrimEntries) is not [var metric, var bound])
            {
                throw new InvalidInputException(
                    "guardrails",
                    $"write each as complained <= 0.05 or rating >= 4, and not as {Wording.Quote(part)}."
                );
            }

            return new JsonObject { ["metric"] = metric, [part.Contains('<') ? "atMost" : "atLeast"] = Number(bound) };
        }

        return text.Length == 0 ? null : [.. Parts(text).Select(Guardrail)];
    }

    [GeneratedRegex("^([0-9]+) *(w(?:eeks?)?|d(?:ays?)?|h(?:ours?)?|min(?:utes?)?|s(?:econds?)?)$", RegexOptions.IgnoreCase)]
    private static partial Regex PlainDuration();
}
