using Longview.Core.Definitions;
using Longview.Core.Numerics;
using Longview.Core.Policies;

namespace Longview.Core.Estimates;

/// <summary>The counts and means behind <see cref="Evidence"/>, with no regard to time. Each array has a place, or a row, for each arm.</summary>
internal sealed class RunningFigures
{
    public readonly long[] Assigned;
    public readonly long[] Excluded;
    public readonly bool[] Retired;
    public readonly RunningMean[] Before;
    public readonly RunningMean[] After;
    public readonly RunningMean[] Inputs;
    public RunningMean[] Metrics = [];
    public long TotalAssigned;
    public long TotalSettled;
    public long TotalExcluded;

    public RunningFigures(Design design)
    {
        var arms = Enumerable.Range(0, design.Arms.Count).ToList();
        Assigned = new long[arms.Count];
        Excluded = new long[arms.Count];
        Retired = new bool[arms.Count];
        Before = [.. arms.Select(arm => new RunningMean(design.RewardBefore.RangeOf(arm).Middle))];
        After = [.. arms.Select(arm => new RunningMean(design.RewardAfter.RangeOf(arm).Middle))];

        // The first guess is the middle of the box for a metric, and the truth for an attribute.
        double[] middle = [.. design.Metrics.Select(metric => metric.Bounds.Middle)];
        var inputs = Enumerable.Range(0, design.Portfolio?.Inputs ?? 0);
        Inputs =
        [
            .. arms.SelectMany(arm => inputs.Select(input => new RunningMean(design.Portfolio!.Scale(input, arm, middle)))),
        ];
    }

    public void KeepMetrics(Design design) =>
        Metrics = [.. design.Arms.SelectMany(_ => design.Metrics.Select(metric => new RunningMean(metric.Bounds.Middle)))];
}
