using Longview.Core.Definitions;
using Longview.Core.Numerics;

namespace Longview.Core.Policies;

/// <summary>The three terms of the paper's upper-bound theorem. The largest is epsilon, and names the regime.</summary>
public readonly record struct RaecTuning(double ShortExperiment, double Balanced, double ShortCommitment)
{
    public double Epsilon => Math.Max(ShortExperiment, Math.Max(Balanced, ShortCommitment));

    public static RaecTuning For(Design design)
    {
        double arms = design.Arms.Count,
            before = design.UnitsBefore,
            after = design.UnitsAfter,
            horizon = before + after;
        return new(
            ShortExperiment: 4 * Math.Sqrt(arms * PortableMath.Log(after) / before),
            Balanced: PortableMath.CubeRoot(arms * PortableMath.Log(after) / after),
            ShortCommitment: Math.Sqrt(arms * horizon * PortableMath.Log(horizon)) / after
        );
    }

    /// <summary>The paper's minimax rate, without constants or logarithms. Its upper and lower bounds share it.</summary>
    public static double RegretRate(Design design)
    {
        double arms = design.Arms.Count,
            before = design.UnitsBefore,
            after = PortableMath.Pow(design.UnitsAfter, 2.0 / 3);
        var armsRoot = PortableMath.CubeRoot(arms);
        return Math.Sqrt(arms * after * Math.Max(after * after, armsRoot * before) / Math.Min(before, armsRoot * after));
    }

    /// <summary>The paper's L: how often 1 must be halved to reach epsilon.</summary>
    public static int ReserveEpochs(double epsilon)
    {
        var epochs = 0;
        while (epochs < EpochSchedule.MostEpochs && EpochSchedule.Threshold(epochs) > epsilon)
        {
            epochs++;
        }

        return epochs;
    }
}
