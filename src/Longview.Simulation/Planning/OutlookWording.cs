using Longview.Core.Definitions;
using Longview.Core.Input;
using Longview.Simulation.Reports;
using static Longview.Core.Input.Wording;

namespace Longview.Simulation.Planning;

/// <summary>A plan for someone who has not read the paper.</summary>
public static class OutlookWording
{
    public static Column[] Header =>
        [
            "Policy",
            Column.Numeric("Finds the best arm"),
            Column.Numeric("Proves a gain"),
            Column.Numeric("Learning costs"),
            Column.Numeric("Lost in all"),
        ];

    public static IEnumerable<string[]> Rows(Outlook outlook, RewardUnit unit) =>
        outlook.Policies.Select(policy =>
            new[]
            {
                policy.Policy == "uniform" ? "uniform (A/B test)" : policy.Policy,
                policy.ChanceOfBest is { } chance ? Chance(chance) : "",
                Chance(policy.ChanceOfProof),
                unit.Total(policy.CostOfLearning),
                unit.Total(policy.Loss),
            }
        );

    internal static string SmallestLift(Design design, Outlook outlook)
    {
        var relative = outlook.SmallestRelativeLift is { } share ? $", or {Percent(share)} of the incumbent's reward" : "";
        return $"With {Traffic(design, outlook.UnitsThatSettle)}, the smallest lift after the date that an even split proves in four runs of five "
            + $"is about {design.RewardUnit.Difference(outlook.SmallestLift)} per unit{relative}.";
    }

    internal static string Traffic(Design design, long units) =>
        units == design.UnitsBefore
            ? $"{Count(units, "unit")} over {design.Arms.Count} arms"
            : $"the {Count(units)} of {Count(design.UnitsBefore, "unit")} that can settle before the date, over {design.Arms.Count} arms";

    internal static string CostOfProof(Design design, PolicyOutlook proving, PolicyOutlook plain, PolicyOutlook even)
    {
        string Terms(PolicyOutlook policy) =>
            $"{Chance(policy.ChanceOfProof)} for {design.RewardUnit.Total(policy.CostOfLearning)}";
        return $"To be able to prove the gain, give adaptive \"prove\": true. It then proves one in {Chance(proving.ChanceOfProof)} of runs, and learning "
            + $"costs {design.RewardUnit.Total(proving.CostOfLearning)}. Without that it is {Terms(plain)}, and in an A/B test {Terms(even)}.";
    }

    internal static string Recommendation(Design design, PolicyOutlook best, PolicyOutlook even)
    {
        var (unit, isEven) = (design.RewardUnit, best == even);
        var finds = best.ChanceOfBest is { } chance ? $" It commits to the best arm in {Chance(chance)} of simulated runs." : "";
        var advice =
            $"Recommended: {best.Policy}{(isEven ? ", a plain A/B test" : "")}, which loses least in all.{finds} Learning costs about {unit.Total(best.CostOfLearning)}.";
        var evenFinds = even.ChanceOfBest is { } evenChance ? $", and finds the best arm in {Chance(evenChance)}" : "";
        return isEven ? advice : $"{advice} A plain A/B test costs {unit.Total(even.CostOfLearning)}{evenFinds}.";
    }

    internal static string Assumptions(Design design)
    {
        var scaled =
            design.UnitsBefore > Rehearsal.MostUnits
                ? $" It ran on {Count(Rehearsal.MostUnits, "unit")} and is scaled up, so expect to do better."
                : "";
        return $"These are rough figures. The simulation assumes that arms move each metric by about {Percent(BaselineWorlds.TypicalDifference)}, "
            + $"and that traffic comes evenly.{scaled}";
    }

    // A few dozen runs justify no more digits, and no certainty.
    private static string Chance(double chance) => chance > 0.95 ? "over 95%" : Percent(Math.Round(20 * chance) / 20);
}
