using Longview.Core.Definitions;
using Longview.Core.Input;
using Longview.Core.Policies;
using Longview.Simulation.Baselines;
using Longview.Simulation.Replications;
using Longview.Simulation.Scenarios;
using static Longview.Core.Input.Wording;

namespace Longview.Simulation.Planning;

/// <summary>Plans a definition, or a scenario, for which it also simulates the policies that can run live.</summary>
public static class Planner
{
    /// <summary>What a plan calls <c>adaptive</c> with <c>prove</c>.</summary>
    public const string Proving = "adaptive (prove)";

    /// <summary>A definition needs no date here. The scenario is null if the JSON is a definition.</summary>
    /// <param name="folder">As for <see cref="Scenario.Read"/>.</param>
    public static (Design Design, Scenario? Scenario) Read(JsonField json, string? folder)
    {
        if (json["experiment"].IsPresent)
        {
            var scenario = Scenario.Read(json, folder);
            return (scenario.Design, scenario with { Policies = LiveCandidates(scenario) });
        }

        return (json["commitAt"].IsPresent ? Definition.Read(json).Design : DesignReader.Read(json, PolicyCatalog.Live), null);
    }

    /// <summary>How long a definition that <see cref="Read"/> took would run if it began now. Null if its date is not ahead.</summary>
    public static TimeSpan? UntilTheDate(JsonField json, DateTimeOffset now) =>
        json["commitAt"].IsPresent && json["commitAt"].Date() > now ? json["commitAt"].Date() - now : null;

    /// <summary>With a quick simulation, if the metrics have baselines.</summary>
    public static Plan For(Design design, TimeSpan? untilTheDate, CancellationToken cancel)
    {
        var plan = DesignPlanner.For(design, untilTheDate);
        return CanRehearse(design) ? WithRehearsal(plan, design, Rehearse(design, untilTheDate, cancel)) : plan;
    }

    /// <summary>The policies that a rehearsal compares. The design's own keeps its settings.</summary>
    public static PolicySettings[] Candidates(Design design) =>
        [.. Defaults(design).Select(policy => LabelOf(policy) == LabelOf(design.Policy) ? design.Policy : policy)];

    public static string LabelOf(PolicySettings policy) => policy is AdaptiveSettings { Proves: true } ? Proving : policy.Name;

    /// <inheritdoc cref="SmallestLift.UnitsThatSettle"/>
    public static long UnitsThatSettle(Design design, TimeSpan? untilTheDate) =>
        SmallestLift.UnitsThatSettle(design, untilTheDate);

    public static bool CanRehearse(Design design) => BaselineWorlds.Lacking(design).Length == 0;

    public static Outlook Rehearse(Design design, TimeSpan? untilTheDate, CancellationToken cancel)
    {
        var units = SmallestLift.UnitsThatSettle(design, untilTheDate);
        return OutlookOf(design, units, BaselineWorlds.Today(design), Rehearsal.Run(design, units, cancel), cancel);
    }

    public static Plan WithRehearsal(Plan plan, Design design, Outlook outlook)
    {
        PolicyOutlook Named(string label) => outlook.Policies.Single(policy => policy.Policy == label);

        // The recommendation is a policy's name.
        var best = outlook.Policies.Where(policy => policy.Policy != Proving).MinBy(policy => policy.Loss)!;

        var recommendation = OutlookWording.Recommendation(design, best, Named("uniform"));
        return plan with
        {
            Outlook = outlook,
            Recommended = best.Policy,
            Recommendation = recommendation,
            Summary =
            [
                OutlookWording.SmallestLift(design, outlook),
                recommendation,
                OutlookWording.CostOfProof(design, Named(Proving), Named("adaptive"), Named("uniform")),
                OutlookWording.Assumptions(design),
            ],
        };
    }

    public static Plan For(Scenario scenario, ParallelOptions parallel, Action? onReplication = null)
    {
        var plan = DesignPlanner.For(scenario.Design);
        var simulation = Simulator.Run(scenario, parallel, onReplication);
        var ranked = simulation.Results.OrderBy(result => result.Regret).ToList();
        var (best, next) = (ranked[0], ranked[1]);
        var isClear = next.Regret - best.Regret > 2 * double.Hypot(best.StdError, next.StdError);
        var policies = simulation
            .Results.Select(result => new PolicyOutlook(result.Policy, 1 - result.Wrong, result.RegretBefore, result.Regret)
            {
                ChanceOfProof = result.Proved,
            })
            .ToList();
        var outlook = OutlookOf(
            scenario.Design,
            UnitsThatSettle(scenario),
            scenario.Population,
            policies,
            parallel.CancellationToken
        );
        PolicyOutlook Last(string label) =>
            policies[scenario.Policies.ToList().FindLastIndex(policy => LabelOf(policy.Settings) == label)];
        var even = Last("uniform");
        return plan with
        {
            Simulation = simulation,
            Outlook = outlook,
            Summary =
            [
                OutlookWording.SmallestLift(scenario.Design, outlook),
                OutlookWording.Recommendation(scenario.Design, policies.MinBy(policy => policy.Loss)!, even),
                OutlookWording.CostOfProof(scenario.Design, Last(Proving), Last("adaptive"), even),
            ],
            Recommended = best.Policy,
            Recommendation =
                $"Recommended: {best.Policy}. It loses {Figure(best.Regret)} in all, against {Figure(next.Regret)} for {next.Policy}"
                + (isClear ? "." : ", which is within the noise of the simulation."),
            Warnings = [.. plan.Warnings, .. TooClose(scenario, parallel.CancellationToken)],
        };
    }

    private static PolicySettings[] Defaults(Design design)
    {
        PolicySettings Named(string name) => PolicyCatalog.Live.Named(name, design);
        var adaptive = (AdaptiveSettings)Named("adaptive");
        return [Named(design.Portfolio is null ? "raec" : "roscoc"), adaptive, adaptive with { Proves = true }, Named("uniform")];
    }

    private static long UnitsThatSettle(Scenario scenario) => Math.Max(0, scenario.Design.UnitsBefore - scenario.Delay);

    private static Outlook OutlookOf(
        Design design,
        long units,
        Population world,
        List<PolicyOutlook> policies,
        CancellationToken cancel
    )
    {
        var (reward, arm) = (design.RewardAfter, design.Incumbent);
        cancel.ThrowIfCancellationRequested();
        var mean = world.Mean(arm, reward.MetricsRead, outcome => reward.Of(arm, outcome));
        var variance = world.Mean(arm, reward.MetricsRead, outcome => Math.Pow(reward.Of(arm, outcome) - mean, 2));
        var lift = SmallestLift.For(design, units, reward.RangeOf(arm), mean, variance);
        return new(lift, mean > 0 ? lift / mean : null, policies) { UnitsThatSettle = units };
    }

    // The scenario's own, and every live policy that suits the design, with its defaults.
    private static List<LabelledPolicy> LiveCandidates(Scenario scenario)
    {
        PolicySettings[] defaults = [scenario.Design.Policy, .. Defaults(scenario.Design)];
        var candidates = scenario.Policies.Where(policy => SimulationPolicies.CanRunLive(policy.Settings)).ToList();
        foreach (
            var settings in defaults.Where(settings =>
                SimulationPolicies.CanRunLive(settings) && !candidates.Exists(policy => policy.Settings == settings)
            )
        )
        {
            var label = LabelOf(settings);
            if (candidates.Exists(policy => policy.Label == label && policy.Settings.Version != settings.Version))
            {
                label += $" (version {settings.Version})";
            }

            while (candidates.Exists(policy => policy.Label == label))
            {
                label += settings == scenario.Design.Policy ? " (as defined)" : " (defaults)";
            }

            candidates.Add(new(label, settings));
        }

        return candidates;
    }

    private static IEnumerable<string> TooClose(Scenario scenario, CancellationToken cancel)
    {
        var (design, reward) = (scenario.Design, scenario.Design.RewardAfter);
        if (design.Portfolio is not null || design.IsPerSegment)
        {
            yield break;
        }

        var means = new TrueRewards(design, scenario.Population, cancel).After;
        var leaders = Enumerable.Range(0, means.Count).OrderByDescending(arm => means[arm]).Take(2).ToArray();
        var variance = leaders.Average(arm =>
            scenario.Population.Mean(arm, reward.MetricsRead, outcome => Math.Pow(reward.Of(arm, outcome) - means[arm], 2))
        );
        var gap = means[leaders[0]] - means[leaders[1]];
        var detectable = SmallestLift.For(
            design,
            UnitsThatSettle(scenario),
            reward.RangeOf(leaders[1]),
            means[leaders[1]],
            variance
        );
        if (gap <= detectable)
        {
            yield return $"The forecast traffic cannot tell the arms apart reliably: {Quote(design.Arms[leaders[0]].Id)} and {Quote(design.Arms[leaders[1]].Id)} differ by "
                + $"{Figure(gap)} after the date, and an even split finds only gaps above {Figure(detectable)}. Mistaking them would cost {Figure(gap * design.UnitsAfter)} in all.";
        }
    }
}
