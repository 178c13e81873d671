using System.Text.Json;
using Longview.Core.Definitions;
using Longview.Core.Input;
using Longview.Core.Numerics;
using Longview.Core.Portfolios;

namespace Longview.Core.Policies;

/// <summary>What ROSCOC's dual point moves by.</summary>
public enum DualStep
{
    /// <summary>The unit's outcome, which is what the paper plots.</summary>
    Observed,

    /// <summary>The arm's optimistic estimate, as the paper prints and proves it.</summary>
    Optimistic,
}

/// <param name="Lipschitz">On the unit box, with g divided by the width of f; null computes it from the formula.</param>
/// <param name="ReserveScale">A factor on tau.</param>
/// <param name="EarnScale">A factor on the targets of Stage II.</param>
public sealed record RoscocSettings(
    DualStep DualStep = DualStep.Observed,
    double? Lipschitz = null,
    double ReserveScale = 1,
    double EarnScale = 1
) : PolicySettings
{
    public override string Name => "roscoc";

    internal override int LatestVersion => LatestVersionFor(EarnScale);

    public static RoscocSettings Read(JsonField json, Design design)
    {
        json.Only("name", "version", "dualStep", "lipschitz", "reserveScale", "earnScale");
        return design.Portfolio is null
            ? throw json["name"].Refuse("roscoc commits to a portfolio. Set commitTo to \"portfolio\", or use raec.")
            : new(
                json["dualStep"].Choice(DualStep.Observed),
                json["lipschitz"].IsPresent ? json["lipschitz"].Positive() : null,
                ReadScale(json["reserveScale"]),
                ReadEarnScale(json)
            );
    }

    /// <summary>The paper's L.</summary>
    public double LipschitzFor(Design design) => Lipschitz ?? (PortfolioOf(design).Steepness / RewardUnit(design));

    /// <summary>The paper's tau: how many units Stage I takes.</summary>
    public long ReserveFor(Design design)
    {
        double lipschitz = LipschitzFor(design),
            after = design.UnitsAfter;
        var balanced =
            PortableMath.Pow(lipschitz * after, 2.0 / 3)
            * PortableMath.CubeRoot(design.Arms.Count * PortfolioOf(design).Inputs * PortableMath.Log(after));
        return (long)Math.Clamp(Math.Ceiling(ReserveScale * Math.Min(design.UnitsBefore, balanced)), 1, Limits.ForecastUnits);
    }

    public override Policy Start(Design design, ulong seed) => new Roscoc(design, seed, this);

    public override void WriteSettings(Utf8JsonWriter json)
    {
        json.WriteString("dualStep", DualStep.Name());
        if (Lipschitz is { } lipschitz)
        {
            json.WriteNumber("lipschitz", lipschitz);
        }

        json.WriteNumber("reserveScale", ReserveScale);
        json.WriteNumber("earnScale", EarnScale);
    }

    /// <summary>What 1 is in the paper's terms: the width of f, if f has any.</summary>
    public static double RewardUnit(Design design) => design.RewardBefore.Range.Width is > 0 and var width ? width : 1;

    internal static PortfolioReward PortfolioOf(Design design) =>
        design.Portfolio ?? throw new ArgumentException("ROSCOC needs a portfolio.", nameof(design));
}
