namespace Longview.Simulation.Planning;

/// <summary>What the forecast traffic can find, and what each policy would cost.</summary>
/// <param name="SmallestLift">In the reward after the date, per unit: an even split finds it with 80% power at the 5% level.</param>
/// <param name="SmallestRelativeLift">The same over the incumbent's reward; null unless that is above 0.</param>
public sealed record Outlook(double SmallestLift, double? SmallestRelativeLift, IReadOnlyList<PolicyOutlook> Policies);

/// <param name="ChanceOfBest">Of committing to the best arm; null for a portfolio.</param>
/// <param name="CostOfLearning">Reward that is lost before the date, against always serving the best arm.</param>
/// <param name="Loss">The same with what is lost after the date.</param>
public sealed record PolicyOutlook(string Policy, double? ChanceOfBest, double CostOfLearning, double Loss);
