using Longview.Core.Definitions;
using Longview.Core.Policies;
using Longview.Simulation.Replications;
using Longview.Simulation.Scenarios;

namespace Longview.Simulation.Planning;

/// <summary>A quick simulation of the live policies, from baselines alone. The same design always gives the same figures.</summary>
internal static class Rehearsal
{
    public const long MostUnits = 100_000;

    private const long UnitsForEachPolicy = 3_000_000;

    /// <summary>The results are scaled up to the forecast, where that is over <see cref="MostUnits"/>.</summary>
    public static List<PolicyOutlook> Run(Design whole, long unitsThatSettle, CancellationToken cancel)
    {
        var scale = Math.Max(1, (double)whole.UnitsBefore / MostUnits);

        // The id keys the draws, and must not change the plan.
        var design = whole with
        {
            Id = "plan",
            UnitsBefore = Math.Min(whole.UnitsBefore, MostUnits),
            UnitsAfter = (long)Math.Ceiling(whole.UnitsAfter / scale),
        };
        var policies = Planner.Candidates(design);
        var scores = Array.ConvertAll(policies, _ => new List<Score>());
        var delay = (int)((whole.UnitsBefore - unitsThatSettle) / scale);
        var haveGain = new List<bool>();

        // A portfolio's units are much slower to simulate.
        var runs = design.Portfolio is null ? Math.Clamp(UnitsForEachPolicy / design.UnitsBefore, 30, 200) : 8;
        for (var run = 0UL; run < (ulong)runs; run++)
        {
            var referee = new Referee(ScenarioOf(design, BaselineWorlds.Draw(design, new(run)), delay), cancel);
            haveGain.Add(referee.HasGain);
            foreach (var (index, policy) in policies.Index())
            {
                scores[index].Add(referee.Run(policy, seed: run, cancel));
            }
        }

        PolicyOutlook Sum(PolicySettings policy, List<Score> all) =>
            new(
                Planner.LabelOf(policy),
                design.Portfolio is null ? all.Average(score => score.IsWrong ? 0 : 1) : null,
                scale * all.Average(score => score.LostBefore),
                scale * all.Average(score => score.LostBefore + score.LostAfter)
            )
            {
                ChanceOfProof = all.Where((_, run) => haveGain[run])
                    .Select(score => score.IsProved ? 1.0 : 0)
                    .DefaultIfEmpty()
                    .Average(),
            };

        return [.. policies.Zip(scores, Sum)];
    }

    private static Scenario ScenarioOf(Design design, Population world, int delay) =>
        new()
        {
            Design = design,
            Population = world,
            Policies = [],
            Replications = 1,
            Seed = 0,
            Delay = delay,
            Notes = [],
        };
}
