using Longview.Core.Definitions;
using Longview.Core.Numerics;
using Longview.Core.Policies;
using Longview.Simulation.Scenarios;

namespace Longview.Simulation.Replications;

/// <summary>One run of one policy, from the first unit to the date.</summary>
public static class Replication
{
    /// <summary>Returns the policy as it stands at the date. Outcomes still in flight then are left out.</summary>
    public static Policy Run(Scenario scenario, PolicySettings settings, ulong seed, CancellationToken cancel = default)
    {
        var policy = settings.StartAll(scenario.Design, seed);
        Play(scenario, policy, seed, _ => { }, cancel);
        return policy;
    }

    /// <param name="onSeasonEnd">Takes the season's index, once its last unit is assigned.</param>
    public static void Play(Scenario scenario, Policy policy, ulong seed, Action<int> onSeasonEnd, CancellationToken cancel) =>
        Play(
            scenario,
            policy,
            seed,
            (segment, season) =>
            {
                if (segment == 0)
                {
                    onSeasonEnd(season);
                }
            },
            cancel
        );

    /// <param name="onSeasonEnd">Takes the index of one of the scenario's parts, and that of its season.</param>
    internal static void Play(
        Scenario scenario,
        Policy policy,
        ulong seed,
        Action<int, int> onSeasonEnd,
        CancellationToken cancel
    )
    {
        var (design, parts, shares) = (scenario.Design, scenario.Parts, scenario.Shares);
        policy.Evidence.Abandon = cancel;

        // An arm's k-th outcome in a segment is the same under every policy, which steadies comparisons between them.
        var seeds = new Draws(seed, DrawPurpose.Simulation);
        SeededRandom[] randoms =
        [
            .. Enumerable.Range(0, parts.Length * design.Arms.Count).Select(cell => new SeededRandom(seeds.Bits(cell))),
        ];
        var arrivals = new SeededRandom(seeds.Bits(randoms.Length));
        Traits?[] traits = design.Segments.Count == 0 ? [null] : [.. parts.Select((_, segment) => new Traits(segment))];
        var calendars = Array.ConvertAll(parts, part => new Calendar(part));
        var outcome = new double[design.Metrics.Count];
        var delay = (int)Math.Min(scenario.Delay, design.UnitsBefore);
        var inFlight = new (int Arm, int Part)[delay + 1];
        var (slot, unit) = (0, 0L);
        foreach (var (end, ending, season) in SeasonEnds(parts))
        {
            for (; unit < end; unit++)
            {
                var arrival = parts.Length == 1 ? 0 : Weighted.Pick(shares, arrivals.NextDouble());
                inFlight[slot] = (policy.In(arrival).Choose().Arm, arrival);
                policy.Assign(inFlight[slot].Arm, place: unit, hour: 0, traits[arrival]);
                slot = slot == delay ? 0 : slot + 1;
                if (unit >= delay)
                {
                    var (arm, part) = inFlight[slot];
                    var population = calendars[part].PopulationOf(unit - delay);
                    var covariate = population.DrawUnit(arm, randoms[(part * design.Arms.Count) + arm], outcome);
                    population.Clamp(outcome);
                    policy.Settle(
                        arm,
                        outcome,
                        place: unit - delay,
                        covariate is null ? traits[part] : new(traits[part]?.Segment, covariate)
                    );
                }

                cancel.ThrowIfCancellationRequested();
            }

            onSeasonEnd(ending, season);
        }
    }

    private static IEnumerable<(long End, int Part, int Season)> SeasonEnds(Scenario[] parts) =>
        parts
            .SelectMany(
                (part, index) =>
                    part.Seasons.Select((season, number) => (End: season.EndAmong(part.Design.UnitsBefore), index, number))
            )
            .OrderBy(season => season.End);
}
