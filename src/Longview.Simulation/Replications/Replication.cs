using Longview.Core.Numerics;
using Longview.Core.Policies;
using Longview.Simulation.Scenarios;

namespace Longview.Simulation.Replications;

/// <summary>One run of one policy, from the first unit to the date.</summary>
public static class Replication
{
    private const int UnitsBetweenChecks = 1 << 16;

    /// <summary>Returns the policy as it stands at the date. Outcomes still in flight then are left out.</summary>
    public static Policy Run(Scenario scenario, PolicySettings settings, ulong seed, CancellationToken cancel = default)
    {
        var (design, population) = (scenario.Design, scenario.Population);
        var policy = settings.Start(design, seed);

        // An arm's k-th outcome is the same under every policy, which steadies comparisons between them.
        var armSeeds = new Draws(seed, DrawPurpose.Simulation);
        SeededRandom[] randoms = [.. design.Arms.Select((_, arm) => new SeededRandom(armSeeds.Bits(arm)))];
        var outcome = new double[design.Metrics.Count];
        var delay = (int)Math.Min(scenario.Delay, design.UnitsBefore);
        var inFlight = new int[delay + 1];
        var slot = 0;
        for (long unit = 0, units = design.UnitsBefore; unit < units; unit++)
        {
            policy.Assign(inFlight[slot] = policy.Choose().Arm);
            slot = slot == delay ? 0 : slot + 1;
            if (unit >= delay)
            {
                population.Draw(inFlight[slot], randoms[inFlight[slot]], outcome);
                population.Clamp(outcome);
                policy.Settle(inFlight[slot], outcome);
            }

            if (unit % UnitsBetweenChecks == 0)
            {
                cancel.ThrowIfCancellationRequested();
            }
        }

        return policy;
    }
}
