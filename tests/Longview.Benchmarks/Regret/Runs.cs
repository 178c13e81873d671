using Longview.Core.Policies;
using Longview.Simulation.Baselines;
using Longview.Simulation.Replications;
using Longview.Simulation.Scenarios;

namespace Longview.Benchmarks.Regret;

internal static class Runs
{
    public static double GeometricMean(IEnumerable<double> values) => Math.Exp(values.Average(Math.Log));

    /// <param name="policy">A name, or "prove" for adaptive with that setting.</param>
    public static PolicySettings Settings(Scenario scenario, string policy, int version)
    {
        var named = policy == "prove" ? """ "name": "adaptive", "prove": true """ : $""" "name": "{policy}" """;
        return SimulationPolicies.Catalog.Read(Sample.Field($$"""{ {{named}}, "version": {{version}}}"""), scenario.Design);
    }

    public static List<Scenario> Folder(string name) =>
        [.. Directory.GetFiles(Path.Combine(Sample.Root, "examples", "scenarios", name), "*.json").Order().Select(Scenario.Load)];

    public static Scenario Read(string json) => Scenario.Read(Sample.Field(json), folder: null);

    public static PolicyResult Run(Scenario scenario, string policy, int replications, int version)
    {
        var alone = scenario with { Policies = [new(policy, Settings(scenario, policy, version))], Replications = replications };
        return Simulator.Run(alone, new()).Results[0];
    }
}
