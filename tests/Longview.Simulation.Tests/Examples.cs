using Longview.Simulation.Baselines;
using Longview.Simulation.Replications;
using Longview.Simulation.Scenarios;

namespace Longview.Simulation.Tests;

internal static class Examples
{
    public static string PathOf(string name) => Path.Combine(Sample.Root, "examples", "scenarios", name);

    public static Scenario Load(string name) => Scenario.Load(PathOf($"{name}.json"));

    public static Dictionary<string, PolicyResult> Run(this Scenario scenario, params string[] only) =>
        Simulator
            .Run(
                scenario with
                {
                    Policies = [.. scenario.Policies.Where(policy => only.Length == 0 || only.Contains(policy.Label))],
                },
                new()
            )
            .Results.ToDictionary(result => result.Policy);

    public static Scenario Drifting(string name, string shape) => Scenario.Read(Sample.Field(DriftCase.Json(name, shape)), null);

    public static PolicyResult RunOne(this Scenario scenario, string policy, int version, int replications)
    {
        var settings = SimulationPolicies.Catalog.Read(
            Sample.Field($$"""{"name": "{{policy}}", "version": {{version}}}"""),
            scenario.Design
        );
        return (scenario with { Policies = [new(policy, settings)], Replications = replications }).Run()[policy];
    }

    /// <summary>The sample definition, in a world where every arm is the same.</summary>
    public static Scenario WithTruth(string truth, string changes = "", string rest = "") =>
        Scenario.Read(
            Sample.Field(
                $$$"""{"experiment": {{{Sample.Json(changes)}}}, "truth": {"a": { {{{truth}}} }, "b": { {{{truth}}} }, "c": { {{{truth}}} }}{{{rest}}}}"""
            ),
            folder: null
        );
}
