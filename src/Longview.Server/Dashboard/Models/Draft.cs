using System.Text.Json;
using System.Text.Json.Nodes;
using Longview.Core;
using Longview.Core.Definitions;
using Longview.Core.Experiments;
using Longview.Core.Formulas;
using Longview.Core.Input;
using Longview.Server.Describing;
using Longview.Simulation.Planning;

namespace Longview.Server.Dashboard.Models;

/// <summary>A definition's form, as typed so far. It becomes JSON, so that the API's own rules judge it.</summary>
public sealed class Draft
{
    private const string StandIns = """
        {"id": "draft", "arms": [{"id": "a"}, {"id": "b"}], "metrics": {"_": {"min": 0, "max": 1, "default": 0}},
         "rewardBefore": "0", "rewardAfter": "0", "commitAt": "9999-01-01T00:00:00Z", "unitsBefore": 1, "unitsAfter": 1,
         "strayReports": "counted"}
        """;

    private readonly Dictionary<string, string> _typed = [];

    public List<ArmRow> Arms { get; } = [];

    public List<MetricRow> Metrics { get; } = [];

    /// <summary>The button that sent the form.</summary>
    public string Pressed => this["do"];

    /// <summary>By the definition's top-level member.</summary>
    public Dictionary<string, string> Errors { get; } = [];

    /// <summary>Each formula that holds, by its member.</summary>
    public Dictionary<string, Reward> Rewards { get; } = [];

    /// <summary>Set as soon as all but the id and the date hold.</summary>
    public Design? Planned { get; private set; }

    /// <summary>Null until the date holds.</summary>
    public TimeSpan? UntilTheDate { get; private set; }

    public Plan? Plan { get; set; }

    public IReadOnlyList<LayerUse> Layers { get; set; } = [];

    /// <summary>The policy that stands while none is chosen.</summary>
    public string? Recommended { get; set; }

    /// <summary>The definition as far as it goes, for copying. Null unless <see cref="Planned"/> is set.</summary>
    public string? Json { get; private set; }

    /// <summary>Set when everything holds.</summary>
    public Definition? Definition { get; private set; }

    public string this[string field]
    {
        get => _typed.GetValueOrDefault(field, "");
        set => _typed[field] = value.Trim().ReplaceLineEndings("\n");
    }

    public static Draft Example()
    {
        var draft = new Draft
        {
            ["trafficShare"] = "100",
            ["policy"] = "prove",

            ["outcomeWindow"] = "7 days",
            ["loginDelay"] = "10 minutes",
        };
        draft.Arms.AddRange(new ArmRow(), new ArmRow());
        draft.Metrics.Add(new("converted"));
        return draft;
    }

    public static Draft Read(IFormCollection form)
    {
        string Cell(string column, int row) => row < form[column].Count ? form[column][row]!.Trim() : "";

        var draft = new Draft();
        foreach (var (field, value) in form)
        {
            draft[field] = value.ToString();
        }

        for (var row = 0; row < Math.Min(Limits.Arms + 1, form["arm"].Count); row++)
        {
            draft.Arms.Add(new(Cell("arm", row), Cell("attributes", row), Cell("payload", row)));
        }

        for (var row = 0; row < Math.Min(Limits.Metrics + 1, form["metric"].Count); row++)
        {
            draft.Metrics.Add(
                new(
                    Cell("metric", row),
                    Cell("min", row),
                    Cell("max", row),
                    Cell("default", row),
                    Cell("combine", row),
                    Cell("event", row),
                    Cell("property", row),
                    Cell("browser", row) == "yes",
                    Cell("baseline", row),
                    Cell("once", row),
                    Cell("where", row),
                    Cell("currencies", row)
                )
            );
        }

        if (draft.Pressed == "add-arm")
        {
            draft.Arms.Add(new());
        }

        if (draft.Pressed == "add-metric")
        {
            draft.Metrics.Add(new());
        }

        return draft;
    }

    /// <summary>Whether any of these fields holds something, or is at fault.</summary>
    public bool Uses(params string[] fields) => fields.Any(field => this[field].Length > 0 || Errors.ContainsKey(field));

    /// <summary>Judges each member with stand-ins for the others, so that one fault hides no other.</summary>
    public Draft Check(DateTimeOffset now)
    {
        var json = JsonNode.Parse(StandIns)!.AsObject();
        Definition? latest = null;
        foreach (var (member, value) in DraftJson.Members(this))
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

        if (latest is not null)
        {
            Conclude(latest, now);
        }

        return this;
    }

    /// <summary>For a fault that only the platform can see, such as an id that is taken.</summary>
    public void Refuse(string member, string why) => (Errors[member], Definition) = (why, null);

    private void Conclude(Definition latest, DateTimeOffset now)
    {
        Rewards["rewardBefore"] = latest.Design.RewardBefore;
        Rewards["rewardAfter"] = latest.Design.RewardAfter;
        foreach (var member in Errors.Keys)
        {
            Rewards.Remove(member);
        }

        if (Errors.Keys.All(member => member is "id" or "commitAt"))
        {
            Planned = latest.Design;
            UntilTheDate = Errors.ContainsKey("commitAt") ? null : latest.CommitAt - now;
            Json = DefinitionText.Of(latest.ToJson(), without: Errors.Keys);
        }

        Definition = Errors.Count == 0 ? latest : null;
    }
}

public sealed record ArmRow(string Id = "", string Attributes = "", string Payload = "");

public sealed record MetricRow(
    string Name = "",
    string Min = "0",
    string Max = "1",
    string Default = "0",
    string Combine = "sum",
    string Event = "",
    string Property = "",
    bool Browser = false,
    string Baseline = "",
    string Once = "",
    string Where = "",
    string Currencies = ""
);
