using Longview.Core.Definitions;
using Longview.Core.Numerics;

namespace Longview.Core.Policies;

/// <summary>How many units each arm needs by the end of each epoch. Epochs count from 1.</summary>
/// <param name="Period">The reward by which arms are eliminated.</param>
/// <param name="Units">The forecast for that period.</param>
public readonly record struct EpochSchedule(Period Period, int Epochs, long Units, double Scale)
{
    /// <summary>More than any traffic can finish.</summary>
    public const int MostEpochs = 60;

    private const double LargestTarget = 4e18;

    /// <summary>Stage I of RAEC.</summary>
    public static EpochSchedule Reserve(Design design, RaecSettings settings) =>
        new(Period.After, RaecTuning.ReserveEpochs(settings.EpsilonFor(design)), design.UnitsAfter, settings.ReserveScale);

    /// <summary>Stage II of both RAEC and ROSCOC, which runs until the date.</summary>
    public static EpochSchedule Earning(Design design, double scale) => new(Period.Before, MostEpochs, design.UnitsBefore, scale);

    /// <summary>How far an arm may trail the leader and survive the epoch, on a reward of width 1.</summary>
    public static double Threshold(int epoch) => Math.ScaleB(1, -epoch);

    public long Target(int epoch) =>
        (long)
            Math.Clamp(
                Math.Ceiling(Scale * 4 * PortableMath.Log(Units) / (Threshold(epoch) * Threshold(epoch))),
                1,
                LargestTarget
            );
}
