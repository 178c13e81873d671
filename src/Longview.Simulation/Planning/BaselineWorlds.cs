using Longview.Core.Definitions;
using Longview.Simulation.Scenarios;
using MathNet.Numerics.Distributions;

namespace Longview.Simulation.Planning;

/// <summary>Worlds that might lie behind a definition's baselines. In each, a metric is at its least or at one higher value.</summary>
internal static class BaselineWorlds
{
    /// <summary>How far an arm's metric typically lies from the baseline, as a share of its distance from the nearer bound.</summary>
    public const double TypicalDifference = 0.1;

    /// <summary>The metrics that a reward reads and that have no baseline.</summary>
    public static string[] Lacking(Design design) =>
        [
            .. design
                .RewardBefore.MetricsRead.Union(design.RewardAfter.MetricsRead)
                .Select(metric => design.Metrics[metric])
                .Where(metric => metric.Baseline is null)
                .Select(metric => metric.Name),
        ];

    public static Population Today(Design design) => World(design, () => 0);

    /// <summary>The incumbent is at the baseline, and each other arm differs from it at random.</summary>
    public static Population Draw(Design design, SeededRandom random) =>
        World(design, () => Normal.Sample(random, 0, TypicalDifference));

    private static ModelledPopulation World(Design design, Func<double> difference)
    {
        Distribution[] OfArm(int arm) =>
            [.. design.Metrics.Select(metric => Around(metric, arm == design.Incumbent ? 0 : difference()))];
        return new(design, [.. Enumerable.Range(0, design.Arms.Count).Select(OfArm)]);
    }

    private static Distribution Around(Metric metric, double difference)
    {
        var (least, width) = (metric.Bounds.Low, metric.Bounds.Width);
        if (metric.Baseline is not { } baseline || baseline.Mean == least)
        {
            return Distribution.Constant(metric.Baseline?.Mean ?? metric.Default ?? metric.Bounds.Middle);
        }

        var mean = baseline.Mean - least;
        var moved = mean + (difference * Math.Min(mean, width - mean));

        // With no spread given: a rate from 0 to 1 is a yes or a no, and an amount is typically a quarter of its bound.
        var guess = width == 1 ? 1 : Math.Max(width / 4, 2 * mean);
        var height = Math.Min(width, baseline.Sd is { } sd ? moved + (sd * sd / mean) : guess);
        return Distribution.Either(least, least + height, Math.Clamp(moved / height, 0, 1));
    }
}
