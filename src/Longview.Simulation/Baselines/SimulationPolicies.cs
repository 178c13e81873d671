using Longview.Core.Definitions;
using Longview.Core.Input;
using Longview.Core.Policies;

namespace Longview.Simulation.Baselines;

/// <summary>The live policies, and the baselines that are for comparison only.</summary>
public static class SimulationPolicies
{
    public static PolicyCatalog Catalog { get; } =
        PolicyCatalog
            .Live.WithVersions("raec", PolicyCatalog.Live.VersionsOf("raec"), RaecSettings.Read)
            .With("ucb", Baseline((design, seed) => new Ucb(design, seed)))
            .With("thompson", Baseline((design, seed) => new Thompson(design, seed, Period.Before)))
            .With("thompson-after", Baseline((design, seed) => new Thompson(design, seed, Period.After)));

    public static bool CanRunLive(PolicySettings settings) =>
        settings is not (BaselineSettings or RaecSettings { Order: SamplingOrder.Blocks });

    private static Func<JsonField, Design, PolicySettings> Baseline(Func<Design, ulong, Policy> start) =>
        (json, _) => new BaselineSettings(json.Only("name", "version")["name"].Text(), start);

    private sealed record BaselineSettings(string BaselineName, Func<Design, ulong, Policy> Starter) : PolicySettings
    {
        public override string Name => BaselineName;

        public override Policy Start(Design design, ulong seed) => Starter(design, seed);
    }
}
