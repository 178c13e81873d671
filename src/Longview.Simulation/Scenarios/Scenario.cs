using Longview.Core.Definitions;
using Longview.Core.Input;
using Longview.Core.Policies;
using Longview.Simulation.Baselines;
using Longview.Simulation.Files;

namespace Longview.Simulation.Scenarios;

/// <param name="Label">What results call it.</param>
public sealed record LabelledPolicy(string Label, PolicySettings Settings);

/// <param name="Drift">Null if nothing drifts.</param>
internal sealed record World(Population Population, List<Season>? Drift);

/// <summary>A definition without a date, and a world to run it in.</summary>
public sealed record Scenario
{
    public const int MostReplications = 10_000_000;
    public const int MostDelay = 10_000_000;

    public required Design Design { get; init; }

    /// <summary>Where outcomes come from after the date, and before it too unless they drift.</summary>
    public required Population Population { get; init; }

    /// <summary>The time before the date, in order. Null if nothing drifts.</summary>
    public IReadOnlyList<Season>? Drift { get; init; }

    public IReadOnlyList<Season> Seasons => Drift ?? [new(Population, End: 1)];

    /// <summary>Each segment's own world. With none, all segments share the one above.</summary>
    internal IReadOnlyList<World>? BySegment { get; init; }

    /// <summary>Those to compare; by default the design's own.</summary>
    public required IReadOnlyList<LabelledPolicy> Policies { get; init; }

    public required int Replications { get; init; }

    public required ulong Seed { get; init; }

    /// <summary>How many later units are assigned before a unit's outcome settles.</summary>
    public required int Delay { get; init; }

    /// <summary>What the user should know about how the data was read.</summary>
    public required IReadOnlyList<string> Notes { get; init; }

    /// <summary>A line for each arm, with the units and means that the data file gave it. Empty with no file.</summary>
    public IReadOnlyList<string> DataRead { get; init; } = [];

    /// <summary>Each segment as a scenario of its own, over all of the time; or just this one.</summary>
    internal Scenario[] Parts =>
        Design.Segments.Count == 0
            ? [this]
            :
            [
                .. Design.Segments.Select(
                    (_, segment) =>
                        this with
                        {
                            Design = Design.In(segment) with { UnitsBefore = Design.UnitsBefore },
                            Population = BySegment?[segment].Population ?? Population,
                            Drift = BySegment is null ? Drift : BySegment[segment].Drift,
                            BySegment = null,
                        }
                ),
            ];

    /// <summary>Of <see cref="Parts"/>.</summary>
    internal double[] Shares => Design.Segments.Count == 0 ? [1] : Segment.SharesOf(Design.Segments);

    /// <exception cref="InvalidInputException">The scenario or its data file is not valid.</exception>
    public static Scenario Load(string path) => UserFile.ReadJson(path, json => Read(json, Path.GetDirectoryName(path) ?? ""));

    /// <param name="folder">Where its data file is looked for; null if it may not name one.</param>
    public static Scenario Read(JsonField json, string? folder)
    {
        if (!json["experiment"].IsPresent)
        {
            throw json["experiment"]
                .Refuse("is required: a scenario holds a definition as \"experiment\", beside \"truth\" or \"data\".");
        }

        json.Only("experiment", "truth", "truthBySegment", "data", "drift", "policies", "replications", "seed", "delay");
        if (((string[])["truth", "truthBySegment", "data"]).Count(member => json[member].IsPresent) != 1)
        {
            throw json["truth"]
                .Refuse(
                    "a scenario needs either \"truth\" or \"data\", and not both. With segments, \"truthBySegment\" may stand for \"truth\"."
                );
        }

        var design = DesignReader.Read(json["experiment"], SimulationPolicies.Catalog);
        var notes = new List<string>();
        var units = json["data"].IsPresent ? ReadData(json, design, folder, notes) : null;
        var bySegment = ReadSegments(json, design, units, notes);
        var (population, drift) = bySegment is null
            ? ReadWorld(json, json["truth"], design, units, notes)
            : new(new MixedPopulation(design, bySegment), null);
        return new()
        {
            Design = design,
            Population = population,
            Drift = drift,
            BySegment = bySegment,
            Policies = json["policies"].IsPresent
                ? ReadPolicies(json["policies"], design)
                : [new(design.Policy.Name, design.Policy)],
            Replications = json["replications"].IsPresent ? (int)json["replications"].Whole(1, MostReplications) : 200,
            Seed = Definition.ReadSeed(json["seed"]) ?? Definition.ReadSeed(json["experiment"]["seed"]) ?? 1,
            Delay = json["delay"].IsPresent ? (int)json["delay"].Whole(0, MostDelay) : 0,
            Notes = [.. notes.Distinct()],
            DataRead = units is null ? [] : DataUnits.Describe(design, units),
        };
    }

    private static List<World>? ReadSegments(JsonField json, Design design, List<DataRow>? units, List<string> notes)
    {
        var truths = json["truthBySegment"];
        if (truths.IsPresent)
        {
            ModelledPopulation.RequireKnown(truths, [.. design.Segments.Select(segment => segment.Id)], "a segment");
            return design.Segments.Count > 0
                ? [.. design.Segments.Select(segment => ReadWorld(json, truths[segment.Id], design, null, notes))]
                : throw truths.Refuse("needs segments in the experiment.");
        }

        return units is null || design.Segments.Count == 0
            ? null
            :
            [
                .. design.Segments.Select(
                    (_, segment) => ReadWorld(json, default, design, units.FindAll(unit => unit.Segment == segment), notes)
                ),
            ];
    }

    private static World ReadWorld(JsonField json, JsonField truth, Design design, List<DataRow>? units, List<string> notes)
    {
        if (units is null)
        {
            var modelled = ModelledPopulation.Read(truth, design);
            return new(modelled, json["drift"].IsPresent ? modelled.Drifting(json["drift"], notes) : null);
        }

        return json["data"]["timeColumn"].IsPresent
            ? RecordedSeasons.Cut(design, units, notes)
            : new(new RecordedPopulation(design, units), null);
    }

    private static List<DataRow> ReadData(JsonField json, Design design, string? folder, List<string> notes)
    {
        if (json["drift"].IsPresent)
        {
            throw json["drift"].Refuse("needs \"truth\". A data file brings its own seasons: name its data.timeColumn.");
        }

        if (folder is null)
        {
            throw json["data"]
                .Refuse(
                    "cannot be used here, because the server reads no files for a caller. Give \"truth\", or run \"longview plan\"."
                );
        }

        return DataFile.Read(json["data"], design, folder, notes);
    }

    private static List<LabelledPolicy> ReadPolicies(JsonField json, Design design)
    {
        var policies = new List<LabelledPolicy>();
        foreach (var item in json.Items(most: 100))
        {
            var settings = SimulationPolicies.Catalog.Read(item with { AlsoKnown = "label" }, design);
            var label = item["label"].IsPresent ? item["label"].Text() : settings.Name;
            policies.Add(
                policies.Exists(policy => policy.Label == label)
                    ? throw item["label"].Refuse($"two policies are called {Wording.Quote(label)}. Give each a label of its own.")
                    : new(label, settings)
            );
        }

        return policies.Count > 0 ? policies : throw json.Refuse("needs at least one policy.");
    }
}
