using Longview.Contracts;
using Longview.Core.Input;
using Longview.Simulation.Reports;

namespace Longview.Server.Describing;

/// <summary>The segments' figures as text, for the page, the terminal and the auditor's report.</summary>
public static class SegmentTable
{
    public static Column[] Header =>
        ["Segment", "Arm", Column.Numeric("Units"), "Reward after the date", "Lift after the date", "Choice"];

    public static IEnumerable<string[]> Rows(IEnumerable<SegmentState> segments, RewardUnit unit) =>
        segments.SelectMany(segment =>
            segment.Arms.Select(arm =>
                new[]
                {
                    segment.Differs ? $"{segment.Id} (differs)" : segment.Id,
                    arm.Retired ? $"{arm.Id} (retired)" : arm.Id,
                    Wording.Count(arm.Assigned),
                    ArmTable.Range(new(arm.After.Mean, arm.After.Low, arm.After.High), unit.Of),
                    arm.After.Lift is null ? "incumbent" : ArmTable.Range(arm.After.Lift, unit.Difference),
                    Choice(segment, arm),
                }
            )
        );

    public static string Choice(SegmentState segment, ArmState arm) =>
        (segment.Commitment ?? segment.Leading) is { } choice && choice.Weights.ContainsKey(arm.Id)
            ? $"chosen, {choice.Verdict}"
            : "";
}
