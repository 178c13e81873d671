using Longview.Core.Definitions;
using Longview.Core.Input;
using Longview.Core.Policies;
using static Longview.Core.Input.Wording;

namespace Longview.Simulation.Planning;

/// <summary>What follows from a definition alone.</summary>
public static class DesignPlanner
{
    /// <param name="untilTheDate">Null if no date is set yet.</param>
    public static Plan For(Design design, TimeSpan? untilTheDate = null)
    {
        var (regime, meaning) = Regime(design);
        var units = SmallestLift.UnitsThatSettle(design, untilTheDate);
        var outline = new Plan
        {
            Id = design.Id,
            Policy = design.Policy.Name,
            Regime = regime,
            MostReserveUnits = 0,
            SmallestGap = 0,
            Summary = [],
            Theory = [meaning],
        };
        var plan = design.Policy switch
        {
            RaecSettings { MeasuresVariance: true } raec => ForMeasuredRaec(design, raec, outline),
            RaecSettings raec => ForRaec(design, raec, outline),
            RoscocSettings roscoc => ForRoscoc(design, roscoc, outline),
            _ => WithoutFixedReserve(design, units, outline),
        };

        var lower = RaecTuning.RegretRate(design) * RateUnit(design);
        var upper = plan.UpperRegretRate is { } rate
            ? $"the upper bound for {plan.Policy} grows as {Figure(rate)}"
            : $"{plan.Policy} has no proved upper bound";
        return plan with
        {
            LowerRegretRate = lower,
            Summary = WithoutOutlook(design, units),
            Theory =
            [
                .. plan.Theory,
                $"Worst-case regret: {upper}, and the lower bound for any policy, proved for four or more arms and no knowledge of the shift, grows as "
                    + $"{Figure(lower)}. These are rates, without constants or logarithms: use them to compare plans, not as forecasts.",
            ],
            Warnings = [.. DefinitionWarnings.For(design, untilTheDate), .. Warnings(design, plan)],
        };
    }

    private static string[] WithoutOutlook(Design design, long units)
    {
        var found =
            $"Even if outcomes are as noisy as their bounds allow, {OutlookWording.Traffic(design, units)} "
            + $"can prove a lift of {design.RewardUnit.Difference(SmallestLift.AtWorst(design, units))} per unit after the date.";

        return BaselineWorlds.Lacking(design) is [_, ..] lacking
            ?
            [
                found,
                $"For a closer figure, what learning will cost and which policy to use, give a rough baseline for {string.Join(" and ", lacking.Take(5))}.",
            ]
            : [found];
    }

    private static double RateUnit(Design design) => Math.Max(design.RewardBefore.Range.Width, design.RewardAfter.Range.Width);

    private static (string Regime, string Meaning) Regime(Design design)
    {
        var tuning = RaecTuning.For(design);
        var setting =
            $"With {design.Arms.Count} arms, {Count(design.UnitsBefore, "unit")} before the date and {Count(design.UnitsAfter)} after it, this is";
        return tuning.Epsilon == tuning.ShortExperiment
                ? (
                    "short-experiment",
                    $"{setting} a short experiment: traffic before the date is what limits the decision, so more of it would pay."
                )
            : tuning.Epsilon == tuning.Balanced
                ? (
                    "balanced",
                    $"{setting} the balanced regime: there is traffic enough to learn for the date first, and to earn afterwards."
                )
            : (
                "short-commitment",
                $"{setting} a short commitment: little is at stake after the date, so most traffic should earn."
            );
    }

    private static Plan ForRaec(Design design, RaecSettings settings, Plan plan)
    {
        var (epsilon, reserve, width) = (
            settings.EpsilonFor(design),
            EpochSchedule.Reserve(design, settings),
            design.RewardAfter.Range.Width
        );
        var most =
            reserve.Epochs == 0
                ? 0
                : (long)Math.Min(long.MaxValue / 2, (double)design.Arms.Count * reserve.Target(reserve.Epochs));
        var gap = EpochSchedule.Threshold(reserve.Epochs) * width;
        var shift = settings.Shift?.Tune(design);
        string[] knowledge = shift?.Branch switch
        {
            ShiftBranch.Base => ["Your knowledge of the shift does not improve the bound, so the usual tuning stands."],
            ShiftBranch.Capped =>
            [
                "By your knowledge of the shift, the arms differ too little after the date for any reserve to pay.",
            ],
            ShiftBranch.Informed =>
            [
                "By your knowledge of the shift, good arms stay good, which makes the reserve cheap, and it is tuned for that.",
            ],
            _ => [],
        };
        string[] words =
            reserve.Epochs == 0
                ?
                [
                    $"RAEC has ε = {Figure(epsilon)}. That is 1 or more, so it has no epochs of reserve: all traffic earns, and it commits on what it sees meanwhile.",
                ]
                :
                [
                    $"RAEC has ε = {Figure(epsilon)}. It reserves {Count(reserve.Epochs, "epoch")} for learning the reward after the date, with at most {Count(most, "unit")}: "
                        + $"{Percent((double)most / design.UnitsBefore)} of the forecast. The rest earn.",
                    $"The smallest gap that the reserve resolves is {Figure(gap)} per unit, on a reward that runs from {Figure(design.RewardAfter.Range.Low)} to "
                        + $"{Figure(design.RewardAfter.Range.High)}. Arms closer than that stay in the running, and "
                        + (settings.Commit == CommitRule.Best ? "the best mean among them wins." : "a draw decides among them."),
                ];
        return plan with
        {
            Epsilon = epsilon,
            Epochs = [.. Epochs(reserve, width, long.MaxValue), .. EarningEpochs(design, settings.EarnScale)],
            MostReserveUnits = most,
            SmallestGap = gap,
            UpperRegretRate = (shift?.Bound ?? RaecTuning.RegretRate(design)) * RateUnit(design),
            Theory = [.. plan.Theory, .. knowledge, .. words],
        };
    }

    private static Plan ForMeasuredRaec(Design design, RaecSettings settings, Plan plan)
    {
        var (size, width) = (MeasuredReserve.SizeAtWorst(design, settings), design.RewardAfter.Range.Width);
        var gap = Math.Min(width, MeasuredReserve.GapAtWorst(design, size));
        var units = size * design.Arms.Count;
        return plan with
        {
            Epsilon = width > 0 ? gap / width : 1,
            MostReserveUnits = units,
            SmallestGap = gap,
            Theory =
            [
                .. plan.Theory,
                $"Version 3 of RAEC sizes its reserve by the variance that it measures. If both rewards are as noisy as their bounds allow, it reserves {Count(units, "unit")}, "
                    + $"{Percent((double)units / design.UnitsBefore)} of the forecast, to resolve a gap of {Figure(gap)} per unit. It drops an arm as soon as the running interval rules it out.",
                "For the paper's epochs and its bound, ask for version 1 of the policy.",
            ],
        };
    }

    private static Plan ForRoscoc(Design design, RoscocSettings settings, Plan plan)
    {
        var (tau, lipschitz, unit) = (
            settings.ReserveFor(design),
            settings.LipschitzFor(design),
            RoscocSettings.RewardUnit(design)
        );
        double size = design.Arms.Count * design.Portfolio!.Inputs,
            before = design.UnitsBefore,
            after = design.UnitsAfter;
        var gap = Math.Min(design.RewardAfter.Range.Width, unit * lipschitz * Math.Sqrt(size / tau));
        return plan with
        {
            Tau = tau,
            Lipschitz = lipschitz,
            Epochs = settings.MeasuresVariance ? [] : [.. EarningEpochs(design, settings.EarnScale)],
            MostReserveUnits = tau,
            SmallestGap = gap,
            UpperRegretRate = settings.MeasuresVariance
                ? null
                : unit
                    * (
                        ((before + after) * lipschitz * Math.Sqrt(size / before))
                        + Math.Sqrt(design.Arms.Count * before)
                        + Math.Cbrt(lipschitz * lipschitz * size * after * after)
                    ),
            Theory =
            [
                .. plan.Theory,
                $"ROSCOC reserves τ = {Count(tau, "unit")}, {Percent(tau / before)} of the forecast, with a Lipschitz constant of {Figure(lipschitz)}. "
                    + "The shares that the arms get of those units become the portfolio. Any further units earn.",
                $"The smallest gap between portfolios that it is sure to resolve is of the order of {Figure(gap)} per unit. That is a worst case.",
            ],
        };
    }

    private static Plan WithoutFixedReserve(Design design, long units, Plan plan)
    {
        var gap = SmallestLift.AtWorst(design, units);
        return plan with
        {
            MostReserveUnits = design.UnitsBefore,
            SmallestGap = gap,
            Theory =
            [
                .. plan.Theory,
                $"The policy {plan.Policy} has no ε, τ or epochs, and may spend any of the {Count(design.UnitsBefore, "unit")} on learning.",
                $"Split evenly, they resolve a gap of {Figure(gap)} per unit even in the noisiest case (80% power, 5% level). Steadier rewards show smaller gaps.",
            ],
        };
    }

    // An epoch of earning needs two arms at its target.
    private static IEnumerable<PlannedEpoch> EarningEpochs(Design design, double scale) =>
        Epochs(EpochSchedule.Earning(design, scale), design.RewardBefore.Range.Width, design.UnitsBefore / 2);

    private static IEnumerable<PlannedEpoch> Epochs(EpochSchedule schedule, double width, long mostPerArm) =>
        Enumerable
            .Range(1, schedule.Epochs)
            .Select(epoch => new PlannedEpoch(
                schedule.Period.Name(),
                epoch,
                schedule.Target(epoch),
                EpochSchedule.Threshold(epoch) * width
            ))
            .TakeWhile(epoch => epoch.UnitsPerArm <= mostPerArm);

    private static IEnumerable<string> Warnings(Design design, Plan plan)
    {
        // At 1/2 the theorem leaves one epoch or none, which drops only an arm that trails by half the range.
        var tuning = RaecTuning.For(design);
        if (tuning.ShortExperiment >= 0.5 || design.UnitsBefore < 30L * design.Arms.Count)
        {
            var needed = design.Arms.Count * 256 * Math.Max(1, Math.Log(design.UnitsAfter));
            yield return $"The forecast traffic cannot tell the arms apart unless they differ greatly: it gives each about {Count(design.UnitsBefore / design.Arms.Count)} "
                + $"units. {(design.Arms.Count > 2 ? "Use fewer arms, or find" : "It would take")} {Count((long)Math.Ceiling(needed), "unit")} to find a difference of a quarter of the reward's range.";
        }

        if (plan.MostReserveUnits > design.UnitsBefore)
        {
            yield return $"The policy reserves up to {Count(plan.MostReserveUnits, "unit")} for learning, and the forecast has {Count(design.UnitsBefore)}, so the date may cut it short.";
        }

        if (design.RewardAfter.Range.Width == 0)
        {
            yield return "rewardAfter is the same for every arm and outcome, so no traffic can tell the arms apart.";
        }
    }
}
