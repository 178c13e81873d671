using Longview.Core.Numerics;

namespace Longview.Core.Beliefs;

/// <summary>
/// The best of many noisy means is mostly luck. This draws each mean toward the others, by as much as their scatter can be
/// put down to noise. A few arms may stand far apart, so that one true winner among equals keeps its lead.
/// </summary>
/// <remarks>No decision reads it.</remarks>
internal static class Shrinkage
{
    private const double ChanceOfOutlier = 0.05;
    private const double OutlierVarianceFactor = 16;

    /// <summary>Each arm's expected true mean, averaged over how far the arms may truly differ.</summary>
    public static double[] Means(Belief[] seen)
    {
        var noise = seen.Select(arm => arm.Variance).Order().ElementAt(seen.Length / 2);
        var spread = seen.Max(arm => arm.Mean) - seen.Min(arm => arm.Mean);
        if (!(noise > 0) || spread == 0)
        {
            return Array.ConvertAll(seen, arm => arm.Mean);
        }

        // The prior on the true scatter is flat, so each of these ever wider steps weighs as its size.
        var fits = new List<(double LogWeight, double[] Means)>();
        var widest = spread + Math.Sqrt(noise);
        for (var scatter = widest; fits.Count < 64 && scatter > Math.Sqrt(noise) / 32; scatter /= 1.4)
        {
            var (logLikelihood, means) = Fit(seen, scatter * scatter, noise);
            fits.Add((logLikelihood + PortableMath.Log(scatter / widest), means));
        }

        var highest = fits.Max(fit => fit.LogWeight);
        var weights = fits.ConvertAll(fit => PortableMath.Exp(fit.LogWeight - highest));
        return [.. seen.Select((_, arm) => fits.Zip(weights).Sum(each => each.First.Means[arm] * each.Second) / weights.Sum())];
    }

    private static (double LogLikelihood, double[] Means) Fit(Belief[] seen, double variance, double noise)
    {
        var precision = seen.Sum(arm => 1 / (variance + arm.Variance));
        var centre = seen.Sum(arm => arm.Mean / (variance + arm.Variance)) / precision;
        var outlierVariance = OutlierVarianceFactor * (variance + noise);
        var logLikelihood = -PortableMath.Log(precision) / 2;
        var means = new double[seen.Length];
        foreach (var (i, arm) in seen.Index())
        {
            var gap = arm.Mean - centre;
            var usual = PortableMath.Log(1 - ChanceOfOutlier) + LogDensity(gap, variance + arm.Variance);
            var outlier = PortableMath.Log(ChanceOfOutlier) + LogDensity(gap, outlierVariance + arm.Variance);
            var either = Math.Max(usual, outlier) + PortableMath.Log(1 + PortableMath.Exp(-Math.Abs(usual - outlier)));
            var isUsual = PortableMath.Exp(usual - either);
            var kept =
                (isUsual * variance / (variance + arm.Variance))
                + ((1 - isUsual) * outlierVariance / (outlierVariance + arm.Variance));
            means[i] = centre + (kept * gap);
            logLikelihood += either;
        }

        return (logLikelihood, means);
    }

    private static double LogDensity(double gap, double variance) => -((gap * gap / variance) + PortableMath.Log(variance)) / 2;
}
