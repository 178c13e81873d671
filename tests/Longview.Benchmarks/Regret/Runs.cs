using Longview.Core.Policies;
using Longview.Simulation.Baselines;
using Longview.Simulation.Replications;
using Longview.Simulation.Scenarios;

namespace Longview.Benchmarks.Regret;

internal static class Runs
{
    public static double GeometricMean(IEnumerable<double> values) => Math.Exp(values.Average(Math.Log));

    public static PolicySettings Settings(Scenario scenario, string policy, int version) =>
        SimulationPolicies.Catalog.Read(Sample.Field($$"""{"name": "{{policy}}", "version": {{version}}}"""), scenario.Design);

    public static PolicyResult Run(Scenario scenario, string policy, int replications, int version)
    {
        var alone = scenario with { Policies = [new(policy, Settings(scenario, policy, version))], Replications = replications };
        return Simulator.Run(alone, new()).Results[0];
    }
}
