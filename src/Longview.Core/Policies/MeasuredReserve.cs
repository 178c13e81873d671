using Longview.Core.Definitions;
using Longview.Core.Numerics;

namespace Longview.Core.Policies;

/// <summary>The size of RAEC's reserve in version 3: the paper's trade-off, with measured spreads in place of the rewards' ranges.</summary>
/// <remarks>Its constants are part of that version.</remarks>
internal static class MeasuredReserve
{
    /// <summary>A coarser aim than the worst case asks for loses least on randomly drawn scenarios.</summary>
    private const double Coarsening = 1.4;

    /// <summary>The outcomes that each active arm needs.</summary>
    public static long Size(Design design, RaecSettings settings, Evidence evidence, IReadOnlyList<int> active)
    {
        double MeanBefore(int arm) => evidence.Rewards(Period.Before, arm).Mean;
        var gap = active.Max(MeanBefore) - active.Min(MeanBefore);
        // A fair coin spans two standard deviations, so for one this is the paper's range.
        var cost = SpreadOf(Period.Before, evidence, active) is { } spread
            ? Math.Max(2 * spread, gap)
            : design.RewardBefore.Range.Width;
        var room = active.Average(evidence.Settled) + ((double)(design.UnitsBefore - evidence.TotalSettled) / active.Count);
        return Size(design, settings, SpreadOf(Period.After, evidence, active) ?? design.RewardAfter.Range.Width / 2, cost, room);
    }

    /// <summary>For rewards that are as noisy as their ranges allow.</summary>
    public static long SizeAtWorst(Design design, RaecSettings settings) =>
        Size(
            design,
            settings,
            design.RewardAfter.Range.Width / 2,
            design.RewardBefore.Range.Width,
            design.UnitsBefore / design.Arms.Count
        );

    /// <summary>The gap that so many outcomes for each arm resolve, if they are as noisy as their range allows.</summary>
    public static double GapAtWorst(Design design, long size) =>
        design.RewardAfter.Range.Width / 2 * Math.Sqrt(2 * LogAfter(design) / Math.Max(1, size));

    private static double LogAfter(Design design) => PortableMath.Log(Math.Max(3, design.UnitsAfter));

    /// <summary>The gap in the reward after the date that the reserve aims to resolve, in the user's units.</summary>
    /// <param name="spread">The standard deviation of that reward.</param>
    /// <param name="cost">What a unit that learns may lose before the date.</param>
    private static double Epsilon(Design design, RaecSettings settings, double spread, double cost)
    {
        if (settings.Epsilon is { } given)
        {
            return given * design.RewardAfter.Range.Width;
        }

        double arms = design.Arms.Count;
        double after = Math.Max(3, design.UnitsAfter);
        var horizon = design.UnitsBefore + after;
        var balanced = PortableMath.CubeRoot(arms * spread * spread * cost * LogAfter(design) / after);
        var shortCommitment = spread * Math.Sqrt(arms * horizon * PortableMath.Log(horizon)) / after;

        // Knowledge of the shift moves it by the factor by which it moves the paper's.
        return Coarsening * Math.Max(balanced, shortCommitment) * settings.EpsilonFor(design) / RaecTuning.For(design).Epsilon;
    }

    /// <param name="room">What the forecast has for each arm. Only an epsilon that is given may ask for more.</param>
    private static long Size(Design design, RaecSettings settings, double spread, double cost, double room)
    {
        var wantsNone = settings.Epsilon >= 1 || settings.Shift?.Tune(design).Branch == ShiftBranch.Capped;
        if (wantsNone || spread == 0)
        {
            return 0;
        }

        var errors = spread / Epsilon(design, settings, spread, cost);
        var wanted = Math.Ceiling(settings.ReserveScale * 2 * errors * errors * LogAfter(design));
        return (long)
            Math.Clamp(settings.Epsilon is null ? room : Limits.ForecastUnits, 0, Math.Min(wanted, Limits.ForecastUnits));
    }

    /// <summary>The largest standard deviation among the arms. Null while they have too few events to tell.</summary>
    private static double? SpreadOf(Period period, Evidence evidence, IReadOnlyList<int> arms)
    {
        List<Scatter> seen = [.. arms.Select(arm => Scatter.Of(evidence.Rewards(period, arm)))];
        return seen.Sum(arm => arm.Events) >= Scatter.FewestEvents ? Math.Sqrt(seen.Max(arm => arm.Variance)) : null;
    }
}
