using System.Runtime.InteropServices;

namespace Longview.Core.Policies;

/// <summary>An arm that left an active set, and why: its mean trailed the leader's by more than the threshold.</summary>
/// <param name="Settled">The outcomes behind <paramref name="Mean"/>.</param>
/// <param name="Threshold">In the user's units, as the means are.</param>
[StructLayout(LayoutKind.Sequential, Pack = 1)]
public readonly record struct Elimination(
    Period Period,
    int Epoch,
    int Arm,
    long Settled,
    double Mean,
    int Leader,
    double LeaderMean,
    double Threshold
);

/// <param name="Target">The settled units that each active arm needs.</param>
/// <param name="Done">From 0 to 1.</param>
public readonly record struct EpochProgress(Period Period, int Number, long Target, double Done);
