using Longview.Contracts;
using Longview.Simulation.Reports;
using static Longview.Core.Input.Wording;

namespace Longview.Server.Describing;

/// <summary>The arms as text, for the terminal and the auditor's report.</summary>
public static class ArmTable
{
    public static Column[] Header => ["Arm", Column.Numeric("Units"), "Reward before the date", "Reward after the date"];

    public static IEnumerable<string[]> Rows(IEnumerable<ArmState> arms) =>
        arms.Select(arm =>
            new[] { arm.Retired ? $"{arm.Id} (retired)" : arm.Id, Count(arm.Assigned), Estimate(arm.Before), Estimate(arm.After) }
        );

    private static string Estimate(EstimateState estimate) =>
        estimate.Mean is { } mean
            ? $"{Figure(mean)} ({Figure(estimate.Low)} to {Figure(estimate.High)}){(estimate.Active ? "" : ", out")}"
            : "none yet";
}
