namespace Longview.Simulation.Planning;

/// <summary>What the forecast traffic can find, and what each policy would cost.</summary>
/// <param name="SmallestLift">In the reward after the date, per unit: under an even split, the verdict proves it in 80% of runs.</param>
/// <param name="SmallestRelativeLift">The same over the incumbent's reward; null unless that is above 0.</param>
public sealed record Outlook(double SmallestLift, double? SmallestRelativeLift, IReadOnlyList<PolicyOutlook> Policies)
{
    /// <summary>Those of the forecast whose outcomes can settle before the date.</summary>
    public long UnitsThatSettle { get; init; }
}

/// <param name="ChanceOfBest">Of committing to the best arm; null for a portfolio.</param>
/// <param name="CostOfLearning">Reward that is lost before the date, against always serving the best arm.</param>
/// <param name="Loss">The same with what is lost after the date.</param>
public sealed record PolicyOutlook(string Policy, double? ChanceOfBest, double CostOfLearning, double Loss)
{
    /// <summary>Of proving a gain over the incumbent at the date. From baselines, it is among the runs in which there is one.</summary>
    public double ChanceOfProof { get; init; }
}
