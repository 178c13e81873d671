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
        var policy = settings.Start(scenario.Design, seed);
        Play(scenario, policy, seed, _ => { }, cancel);
        return policy;
    }

    /// <param name="onSeasonEnd">Takes the season's index, once its last unit is assigned.</param>
    public static void Play(Scenario scenario, Policy policy, ulong seed, Action<int> onSeasonEnd, CancellationToken cancel)
    {
        var design = scenario.Design;
        policy.Evidence.Abandon = cancel;

        // An arm's k-th outcome is the same under every policy, which steadies comparisons between them.
        var armSeeds = new Draws(seed, DrawPurpose.Simulation);
        SeededRandom[] randoms = [.. design.Arms.Select((_, arm) => new SeededRandom(armSeeds.Bits(arm)))];
        var outcome = new double[design.Metrics.Count];
        var calendar = new Calendar(scenario);
        var delay = (int)Math.Min(scenario.Delay, design.UnitsBefore);
        var inFlight = new int[delay + 1];
        var (slot, unit) = (0, 0L);
        foreach (var (index, season) in scenario.Seasons.Index())
        {
            for (var end = season.EndAmong(design.UnitsBefore); unit < end; unit++)
            {
                inFlight[slot] = policy.Choose().Arm;
                policy.Assign(inFlight[slot]);
                slot = slot == delay ? 0 : slot + 1;
                if (unit >= delay)
                {
                    var (arm, population) = (inFlight[slot], calendar.PopulationOf(unit - delay));
                    population.Draw(arm, randoms[arm], outcome);
                    population.Clamp(outcome);
                    policy.Settle(arm, outcome, place: unit - delay);
                }

                cancel.ThrowIfCancellationRequested();
            }

            onSeasonEnd(index);
        }
    }
}
