using Longview.Core.Definitions;
using Longview.Core.Input;
using Longview.Core.Numerics;

namespace Longview.Core.Policies;

/// <summary>Which bound of the paper's perturbed-affine theorem is the least.</summary>
public enum ShiftBranch
{
    /// <summary>The knowledge does not help.</summary>
    Base,

    /// <summary>The arms can differ so little after the date that no reserve pays.</summary>
    Capped,

    /// <summary>Good arms before the date are good after it, so a finer reserve is cheap.</summary>
    Informed,
}

/// <summary>Knowledge that g is slope times f, plus a constant, plus a term whose range is at most spread wide.</summary>
/// <param name="Slope">The paper's M, in the user's units.</param>
/// <param name="Spread">The paper's D, in the units of the reward after the date.</param>
public sealed record Shift(double Slope, double Spread)
{
    public static Shift Read(JsonField json) =>
        new(json.Only("slope", "spread")["slope"].Number(least: 0), json["spread"].Number(least: 0));

    /// <summary>The tuning with the least bound. The bounds are the theorem's, free of logarithms; epsilon keeps them.</summary>
    public (ShiftBranch Branch, double Epsilon, double Bound) Tune(Design design)
    {
        double arms = design.Arms.Count,
            before = design.UnitsBefore,
            after = design.UnitsAfter;
        var width = design.RewardAfter.Range.Width is > 0 and var some ? some : 1;
        var (slope, spread) = (Slope * design.RewardBefore.Range.Width / width, Spread / width);
        double Structured(double armsTerm) =>
            slope > 0
                ? Math.Max(Math.Sqrt(armsTerm / (slope * after)), PortableMath.CubeRoot(armsTerm * spread / (slope * after)))
                : double.PositiveInfinity;

        var plain = RaecTuning.For(design);
        var earning = Math.Sqrt(arms * before);
        var accuracy = Math.Max(Math.Sqrt(arms / before), Math.Min(PortableMath.CubeRoot(arms / after), Structured(arms)));
        (ShiftBranch, double, double Bound)[] branches =
        [
            (ShiftBranch.Base, plain.Epsilon, RaecTuning.RegretRate(design)),
            (ShiftBranch.Capped, 1, earning + (after * Math.Min(slope + spread, 1))),
            (
                ShiftBranch.Informed,
                Math.Max(plain.ShortExperiment, Math.Min(plain.Balanced, Structured(arms * PortableMath.Log(after)))),
                earning + (after * accuracy)
            ),
        ];
        return branches.MinBy(branch => branch.Bound);
    }
}
