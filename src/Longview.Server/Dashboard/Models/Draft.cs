using System.Globalization;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using Longview.Core;
using Longview.Core.Definitions;
using Longview.Core.Experiments;
using Longview.Core.Formulas;
using Longview.Core.Input;
using Longview.Simulation.Planning;

namespace Longview.Server.Dashboard.Models;

/// <summary>The form for a new experiment, as typed so far. It becomes JSON, so that the API's own rules judge it.</summary>
public sealed class Draft
{
    private static readonly string[] Scalars =
    [
        "id",
        "rewardBefore",
        "rewardAfter",
        "date",
        "zone",
        "unitsBefore",
        "unitsAfter",
        "commitTo",
        "policy",
        "trafficShare",
        "outcomeWindow",
        "reportingDelay",
    ];

    private readonly Dictionary<string, string> _typed = [];

    public List<string[]> Arms { get; } = [];

    public List<string[]> Metrics { get; } = [];

    /// <summary>The button that sent the form.</summary>
    public string Pressed { get; private set; } = "";

    /// <summary>By the definition's top-level member.</summary>
    public Dictionary<string, string> Errors { get; } = [];

    /// <summary>Each formula that holds, by its member.</summary>
    public Dictionary<string, Reward> Rewards { get; } = [];

    /// <summary>Set as soon as all but the id and the date hold.</summary>
    public Plan? Plan { get; private set; }

    /// <summary>Set when everything holds.</summary>
    public Definition? Definition { get; private set; }

    public string this[string field] => _typed.GetValueOrDefault(field, "");

    public static Draft Example()
    {
        var draft = new Draft();
        draft.Arms.AddRange(["", "", ""], ["", "", ""]);
        draft.Metrics.Add(["converted", "0", "1", "", "sum", "", ""]);
        (draft._typed["trafficShare"], draft._typed["rewardBefore"]) = ("100", "converted");
        return draft;
    }

    public static Draft Read(IFormCollection form)
    {
        IEnumerable<string[]> Rows(int most, params string[] columns) =>
            Enumerable
                .Range(0, Math.Min(most + 1, form[columns[0]].Count))
                .Select(row => Array.ConvertAll(columns, column => row < form[column].Count ? form[column][row]!.Trim() : ""));

        var draft = new Draft { Pressed = form["do"].ToString() };
        Array.ForEach(Scalars, field => draft._typed[field] = form[field].ToString().Trim());
        draft.Arms.AddRange(Rows(Limits.Arms, "arm", "attributes", "payload"));
        draft.Metrics.AddRange(Rows(Limits.Metrics, "metric", "min", "max", "default", "combine", "event", "property"));
        if (draft.Pressed == "add-arm")
        {
            draft.Arms.Add(["", "", ""]);
        }

        if (draft.Pressed == "add-metric")
        {
            draft.Metrics.Add(["", "0", "1", "", "sum", "", ""]);
        }

        return draft;
    }

    /// <summary>Judges each member with stand-ins for the others, so that one fault hides no other.</summary>
    public Draft Check(DateTimeOffset now)
    {
        var json = JsonNode
            .Parse(
                """
                {"id": "draft", "arms": [{"id": "a"}, {"id": "b"}], "metrics": {"_": {"min": 0, "max": 1, "default": 0}},
                 "rewardBefore": "0", "rewardAfter": "0", "commitAt": "9999-01-01T00:00:00Z", "unitsBefore": 1, "unitsAfter": 1,
                 "strayReports": "counted"}
                """
            )!
            .AsObject();
        Definition? latest = null;
        foreach (var (member, value) in Members())
        {
            var standIn = json[member]?.DeepClone();
            try
            {
                json[member] = value();
                var definition = Definition.Read(new(JsonSerializer.SerializeToElement(json)));
                Decide.RequireFuture(definition.CommitAt, now);
                latest = definition;
            }
            catch (InvalidInputException refusal)
            {
                Errors[member] = Phrases.Sentence(refusal.Field == member ? refusal.Cause : refusal.Message);
                json[member] = standIn;
            }
        }

        foreach (
            var (member, reward) in ((string, Reward?)[])
                [("rewardBefore", latest?.Design.RewardBefore), ("rewardAfter", latest?.Design.RewardAfter)]
        )
        {
            if (reward is not null && !Errors.ContainsKey(member))
            {
                Rewards[member] = reward;
            }
        }

        var untilTheDate = Errors.ContainsKey("commitAt") ? null : latest?.CommitAt - now;
        Plan =
            latest is not null && Errors.Keys.All(member => member is "id" or "commitAt")
                ? DesignPlanner.For(latest.Design, untilTheDate)
                : null;
        Definition = Errors.Count == 0 ? latest : null;
        return this;
    }

    // Text that is no number stays text, and the definition's reader says so.
    private static JsonValue? Number(string text, double divisor = 1) =>
        text.Length == 0 ? null
        : double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number) && double.IsFinite(number)
            ? JsonValue.Create(number / divisor)
        : JsonValue.Create(text);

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

    private static JsonObject Arm(string[] row)
    {
        var attributes = row[1]
            .Split([',', ';'], StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries)
            .Select(pair =>
                pair.Split('=', StringSplitOptions.TrimEntries) switch
                {
                    [var name, var value] => (name, (JsonNode?)Number(value)),
                    _ => throw new InvalidInputException(
                        "arms",
                        $"write attributes as fee = 0.07, risk = 0.1, and not as {Wording.Quote(pair)}."
                    ),
                }
            );
        using var payload = row[2].Length == 0 ? null : JsonInput.Parse(Encoding.UTF8.GetBytes(row[2]));
        DesignReader.RequireStorable(new(payload?.RootElement ?? default, "payload"));
        return new()
        {
            ["id"] = row[0],
            ["attributes"] = Distinct("arms", attributes),
            ["payload"] = payload is null ? null : JsonSerializer.SerializeToNode(payload),
        };
    }

    private (string Member, Func<JsonNode?> Value)[] Members() =>
        [
            ("id", () => this["id"]),
            ("arms", () => new JsonArray([.. Arms.Where(row => row.Any(cell => cell.Length > 0)).Select(Arm)])),
            ("outcomeWindow", () => this["outcomeWindow"] is "" ? null : this["outcomeWindow"]),
            ("metrics", () => Distinct(
                    "metrics",
                    Metrics
                        .Where(row => row[0].Length > 0)
                        .Select(row =>
                            (
                                row[0],
                                (JsonNode?)
                                    new JsonObject
                                    {
                                        ["min"] = Number(row[1]),
                                        ["max"] = Number(row[2]),
                                        ["default"] = Number(row[3]),
                                        ["combine"] = row[4],
                                        ["event"] = row[5] is "" ? null : row[5],
                                        ["property"] = row[6] is "" ? null : row[6],
                                    }
                            )
                        )
                )),
            ("commitTo", () => this["commitTo"] is "" ? null : this["commitTo"]),
            ("rewardBefore", () => this["rewardBefore"]),
            ("rewardAfter", () => this["rewardAfter"]),
            ("commitAt", () => ZonedTime.ToIso(this["date"], this["zone"])),
            ("unitsBefore", () => Number(this["unitsBefore"])),
            ("unitsAfter", () => Number(this["unitsAfter"])),
            ("trafficShare", () => Number(this["trafficShare"], divisor: 100)),
            ("reportingDelay", () => this["reportingDelay"] is "" ? null : this["reportingDelay"]),
            ("policy", () => this["policy"] is "" ? null : new JsonObject { ["name"] = this["policy"] }),
        ];
}
