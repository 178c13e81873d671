using Longview.Contracts;
using Longview.Simulation.Reports;
using static Longview.Core.Input.Wording;

namespace Longview.Server.Describing;

/// <summary>The arms as text, for the terminal and the auditor's report.</summary>
public static class ArmTable
{
    public static Column[] Header => ["Arm", Column.Numeric("Units"), "Reward before the date", "Reward after the date"];

    public static Column[] LiftHeader => ["Against the incumbent", "Lift before the date", "Lift after the date"];

    public static Column[] MetricHeader => ["Metric", "Arm", "Mean per unit"];

    public static IEnumerable<string[]> Rows(IEnumerable<ArmState> arms) =>
        arms.Select(arm => new[] { Name(arm), Count(arm.Assigned), Estimate(arm.Before), Estimate(arm.After) });

    /// <summary>Every arm but the incumbent.</summary>
    public static IEnumerable<string[]> LiftRows(IEnumerable<ArmState> arms) =>
        arms.Where(arm => arm.After.Lift is not null)
            .Select(arm => new[] { Name(arm), Lift(arm.Before.Lift), Lift(arm.After.Lift) });

    /// <summary>A row for each metric and arm, since there may be too many of either for columns.</summary>
    public static IEnumerable<string[]> MetricRows(IReadOnlyList<ArmState> arms) =>
        arms[0].Metrics.Keys.SelectMany(metric => arms.Select(arm => new[] { metric, Name(arm), Mean(arm.Metrics[metric]) }));

    public static string Mean(IntervalState interval) =>
        interval.Mean is { } mean ? $"{Figure(mean)} ({Figure(interval.Low)} to {Figure(interval.High)})" : "none yet";

    /// <summary>With its sign, since it is a difference.</summary>
    public static string WithSign(double value) => value > 0 ? $"+{Figure(value)}" : Figure(value);

    private static string Name(ArmState arm) => arm.Retired ? $"{arm.Id} (retired)" : arm.Id;

    public static string Lift(IntervalState? lift) =>
        lift is { Mean: { } mean } ? $"{WithSign(mean)} ({WithSign(lift.Low)} to {WithSign(lift.High)})" : "none yet";

    private static string Estimate(EstimateState estimate) =>
        estimate.Mean is { } mean
            ? $"{Figure(mean)} ({Figure(estimate.Low)} to {Figure(estimate.High)}){(estimate.Active ? "" : ", out")}"
            : "none yet";
}
