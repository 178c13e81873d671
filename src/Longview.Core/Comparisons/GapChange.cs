using Longview.Core.Numerics;

namespace Longview.Core.Comparisons;

/// <summary>The difference between two arms, before and after the moment at which it changed most.</summary>
internal readonly record struct GapChange(double Earlier, double Later)
{
    /// <summary>On either side of the moment. With less, the test's normal approximation is poor.</summary>
    private const double LeastWeight = 25;

    /// <summary>
    /// Null unless the change lies beyond chance, and beyond any shared season: one that adds to both arms, or multiplies
    /// their distances from either end of their ranges, or does anything in between.
    /// </summary>
    /// <param name="widths">Of the two arms' ranges, above whose floors the quantity is kept.</param>
    /// <param name="comparisons">How many pairs are being watched.</param>
    public static GapChange? Find(
        Stretches stretches,
        int arm,
        int rival,
        int quantity,
        (double Arm, double Rival) widths,
        int comparisons
    )
    {
        // The square of a z-score that chance hardly ever reaches, at any moment of any look.
        var highest = 2 * PortableMath.Log(20_000.0 * comparisons);
        GapChange? found = null;
        for (var moment = 1; moment < stretches.Count; moment++)
        {
            var earlier = Overlap.Of(stretches, arm, rival, quantity, 0..moment);
            var later = Overlap.Of(stretches, arm, rival, quantity, moment..stretches.Count);
            var hasEnough = earlier.Weight >= LeastWeight && later.Weight >= LeastWeight;
            var score = hasEnough ? SquaredScore(earlier, later, widths) : 0;
            if (score > highest)
            {
                (highest, found) = (score, new(earlier.Difference, later.Difference));
            }
        }

        return found;
    }

    private static double SquaredScore(Overlap earlier, Overlap later, (double Arm, double Rival) widths)
    {
        var (armMove, rivalMove) = (later.ArmMean - earlier.ArmMean, later.RivalMean - earlier.RivalMean);
        var (armMean, rivalMean) = ((earlier.ArmMean + later.ArmMean) / 2, (earlier.RivalMean + later.RivalMean) / 2);

        // Each kind of season moves the two arms in its own ratio, and leaves a weighted difference of their moves at 0.
        (double Arm, double Rival)[] ratios =
        [
            (1, 1),
            widths,
            (armMean, rivalMean),
            (widths.Arm - armMean, widths.Rival - rivalMean),
        ];
        var unexplained = new Interval(double.PositiveInfinity, double.NegativeInfinity);
        foreach (var ratio in ratios.Where(ratio => Math.Max(ratio.Arm, ratio.Rival) > 0))
        {
            var rest = ((ratio.Rival * armMove) - (ratio.Arm * rivalMove)) / Math.Max(ratio.Arm, ratio.Rival);
            unexplained = unexplained.Hull(Interval.Point(rest));
        }

        // The noisier side stands for both, since a quiet side may only have missed its rare outcomes.
        var noise = Math.Max(earlier.Surprise / earlier.Weight, later.Surprise / later.Weight);
        var rounding = 1e-6 * Math.Max(widths.Arm, widths.Rival);
        var variance = (noise * ((1 / earlier.Weight) + (1 / later.Weight))) + (rounding * rounding);
        var least = unexplained.Clamp(0);
        return variance > 0 ? least * least / variance : 0;
    }
}
