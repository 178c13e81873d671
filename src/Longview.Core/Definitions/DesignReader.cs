using System.Text.Json;
using Longview.Core.Formulas;
using Longview.Core.Input;
using Longview.Core.Policies;

namespace Longview.Core.Definitions;

/// <summary>Reads all of a definition but its date and seed.</summary>
/// <remarks>
/// Stored logs are read by this too, so it refuses only what could not run, and must never grow stricter. A new rule
/// belongs in <see cref="NewDesignRules"/>.
/// </remarks>
public static class DesignReader
{
    private const int PayloadDepth = 32;

    // What the tables of units and the log's JSON have room for.
    private const int StoredArms = 32_000;
    private const int StoredMetrics = 255;
    private const int StoredPayloadDepth = 64;
    private const string NameRule = "so that a formula can name it: letters, digits and _, with no digit first.";

    /// <summary>By the rules for a new experiment.</summary>
    /// <exception cref="InvalidInputException">It is not valid.</exception>
    public static Design Read(JsonField json, PolicyCatalog policies)
    {
        NewDesignRules.CheckSize(json);
        var design = ReadStored(json, policies);
        NewDesignRules.Check(design, json);
        return design;
    }

    /// <summary>Without the rules for a new experiment.</summary>
    internal static Design ReadStored(JsonField json, PolicyCatalog policies)
    {
        json.Only(
            "id",
            "name",
            "description",
            "arms",
            "incumbent",
            "trafficShare",
            "metrics",
            "outcomeWindow",
            "reportingDelay",
            "rewardBefore",
            "rewardAfter",
            "rewardUnit",
            "commitAt",
            "commitTo",
            "unitsBefore",
            "unitsAfter",
            "guardrails",
            "followUp",
            "eligible",
            "forced",
            "strayReports",
            "unitIds",
            "policy",
            "seed"
        );
        var id = ReadId(json["id"]);
        var arms = ReadArms(json["arms"]);
        TimeSpan? window = json["outcomeWindow"].IsPresent ? json["outcomeWindow"].Duration() : null;
        var metrics = ReadMetrics(json["metrics"], hasWindow: window is not null);
        Reward ReadReward(JsonField formula) => new(formula.Text(Limits.FormulaLength), formula.Path, metrics, arms);

        var (before, after) = (ReadReward(json["rewardBefore"]), ReadReward(json["rewardAfter"]));
        var isPortfolio = json["commitTo"].IsPresent && json["commitTo"].OneOf("arm", "portfolio") == "portfolio";
        var unitIds = json["unitIds"].Choice(UnitIds.Plain);
        var design = new Design
        {
            Id = id,
            Name = json["name"].OptionalText(),
            Description = json["description"].OptionalText(Limits.ReasonLength),
            RewardUnit = new(json["rewardUnit"].OptionalText(RewardUnit.LongestSymbol)),
            Arms = arms,
            Incumbent = json["incumbent"].IsPresent ? ReadArm(json["incumbent"], arms) : 0,
            TrafficShare = json["trafficShare"].IsPresent ? json["trafficShare"].Positive(most: 1) : 1,
            Metrics = metrics,
            OutcomeWindow = window,
            ReportingDelay = ReadReportingDelay(json["reportingDelay"], window),
            Guardrails = Guardrail.ReadAll(json["guardrails"], metrics),
            FollowUp = FollowUp.Read(json["followUp"], arms),
            Eligible = Eligibility.Read(json["eligible"]),
            Forced = ReadForced(json["forced"], arms),
            StrayReports = ReadStrayReports(json["strayReports"], unitIds),
            UnitIds = unitIds,
            RewardBefore = before,
            RewardAfter = after,
            Portfolio = isPortfolio
                ? new(after, json["rewardAfter"].Path, metrics.ConvertAll(metric => metric.Bounds), arms.Count)
                : null,
            UnitsBefore = (long)json["unitsBefore"].Whole(1, Limits.ForecastUnits),
            UnitsAfter = (long)json["unitsAfter"].Whole(1, Limits.ForecastUnits),
            Policy = isPortfolio ? new RoscocSettings() : new RaecSettings(),
        };
        var policy = json["policy"].IsPresent
            ? policies.Read(json["policy"], design)
            : policies.Named(design.Policy.Name, design);
        return design with { Policy = policy };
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

    private static Dictionary<string, int> ReadForced(JsonField json, List<Arm> arms) =>
        (json.IsPresent ? json.Members(Limits.ForcedUnits) : []).ToDictionary(
            member => JsonField.Of(member.Name, member.Field.Path).Text(),
            member => ReadArm(member.Field, arms)
        );

    private static StrayReports ReadStrayReports(JsonField json, UnitIds unitIds)
    {
        if (unitIds == UnitIds.Plain)
        {
            return json.Choice(StrayReports.Logged);
        }

        return json.Choice(StrayReports.Counted) == StrayReports.Counted
            ? StrayReports.Counted
            : throw json.Refuse("cannot be \"logged\" with erasable ids: a unit that was never enrolled has no token.");
    }

    private static TimeSpan? ReadReportingDelay(JsonField delay, TimeSpan? window)
    {
        if (!delay.IsPresent)
        {
            return null;
        }

        return window is null
            ? throw delay.Refuse("needs an outcomeWindow. Without one, a report may come at any time before the date.")
            : delay.Duration();
    }

    private static List<Arm> ReadArms(JsonField json)
    {
        var arms = new List<Arm>();
        var ids = new HashSet<string>();
        foreach (var item in json.Items(StoredArms))
        {
            var id = item.Only("id", "attributes", "payload")["id"].Identifier();
            if (!ids.Add(id))
            {
                throw item["id"].Refuse($"two arms have the id {Wording.Quote(id)}.");
            }

            var attributes = new SortedDictionary<string, double>(StringComparer.Ordinal);
            foreach (var (name, value) in item["attributes"].IsPresent ? item["attributes"].Members() : [])
            {
                attributes[RequireName(name, value)] = value.Number();
            }

            RequireStorable(item["payload"], StoredPayloadDepth);
            arms.Add(new(id, attributes, item["payload"].IsPresent ? item["payload"].Value.Clone() : null));
        }

        return arms.Count >= 2 ? arms : throw json.Refuse("needs at least two arms to choose between.");
    }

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

    private static List<Metric> ReadMetrics(JsonField json, bool hasWindow)
    {
        List<Metric> metrics =
        [
            .. json.Members(StoredMetrics)
                .Select(member => ReadMetric(RequireName(member.Name, member.Field), member.Field, hasWindow))
                .OrderBy(metric => metric.Name, StringComparer.Ordinal),
        ];
        return metrics.Count > 0 ? metrics : throw json.Refuse("needs at least one metric.");
    }

    private static Metric ReadMetric(string name, JsonField json, bool hasWindow)
    {
        json.Only("min", "max", "default", "combine", "event", "property", "browser", "baseline");
        var (min, max) = (json["min"].Number(), json["max"].Number());
        if (min >= max)
        {
            throw json["max"].Refuse($"must be above min, which is {Wording.Figure(min)}.");
        }

        if (hasWindow && !json["default"].IsPresent)
        {
            throw json["default"].Refuse("is required with an outcomeWindow: it is the value of a unit that reports nothing.");
        }

        if (json["event"].IsPresent && !hasWindow)
        {
            throw json["event"].Refuse("needs an outcomeWindow, because a unit to which nothing happens sends no event.");
        }

        if (json["property"].IsPresent && !json["event"].IsPresent)
        {
            throw json["property"].Refuse("needs the event that has it.");
        }

        var isOpenToBrowsers = json["browser"].Flag(ifAbsent: false);
        if (isOpenToBrowsers && !json["event"].IsPresent)
        {
            throw json["browser"].Refuse("needs an event, because browsers report only by tracked events.");
        }

        return new(
            name,
            new(min, max),
            json["default"].IsPresent ? json["default"].Number(min, max) : null,
            json["combine"].Choice(Combine.Sum)
        )
        {
            Event = json["event"].OptionalText(),
            Property = json["property"].OptionalText(),
            IsOpenToBrowsers = isOpenToBrowsers,
            Baseline = Baseline.Read(json["baseline"], new(min, max)),
        };
    }

    private static string RequireName(string name, JsonField field) =>
        name.Length <= Limits.NameLength && FormulaParser.IsName(name)
            ? name
            : throw field.Refuse($"needs a plain name of up to {Limits.NameLength} characters, {NameRule}");
}
