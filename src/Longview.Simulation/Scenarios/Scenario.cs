using Longview.Core.Definitions;
using Longview.Core.Input;
using Longview.Core.Policies;
using Longview.Simulation.Files;

namespace Longview.Simulation.Scenarios;

/// <summary>A definition without a date, and a world to run it in.</summary>
public sealed record Scenario
{
    public required Design Design { get; init; }

    public required Population Population { get; init; }

    public required ulong Seed { get; init; }

    /// <summary>How many later units are assigned before a unit's outcome settles.</summary>
    public required int Delay { get; init; }

    /// <summary>What the user should know about how the data was read.</summary>
    public required IReadOnlyList<string> Notes { get; init; }

    /// <exception cref="InvalidInputException">The scenario or its data file is not valid.</exception>
    public static Scenario Load(string path) => UserFile.ReadJson(path, json => Read(json, Path.GetDirectoryName(path) ?? ""));

    /// <param name="folder">Where its data file is looked for.</param>
    public static Scenario Read(JsonField json, string folder)
    {
        if (!json["experiment"].IsPresent)
        {
            throw json["experiment"].Refuse("is required: a scenario holds a definition as \"experiment\", beside \"truth\" or \"data\".");
        }

        json.Only("experiment", "truth", "data", "policies", "replications", "seed", "delay");
        if (json["truth"].IsPresent == json["data"].IsPresent)
        {
            throw json["truth"].Refuse("a scenario needs either \"truth\" or \"data\", and not both.");
        }

        var design = DesignReader.Read(json["experiment"], PolicyCatalog.Live);
        var notes = new List<string>();
        return new()
        {
            Design = design,
            Population = json["truth"].IsPresent ? ModelledPopulation.Read(json["truth"], design) : RecordedPopulation.Read(json["data"], design, folder, notes),
            Seed = Definition.ReadSeed(json["seed"]) ?? Definition.ReadSeed(json["experiment"]["seed"]) ?? 1,
            Delay = json["delay"].IsPresent ? (int)json["delay"].Whole(0, 10_000_000) : 0,
            Notes = notes,
        };
    }
}
