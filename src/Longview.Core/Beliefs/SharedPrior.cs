using Longview.Core.Numerics;

namespace Longview.Core.Beliefs;

/// <summary>What is believed of one arm's true mean: a normal distribution.</summary>
/// <param name="Units">How many outcomes would give this much certainty by themselves.</param>
internal readonly record struct Belief(double Mean, double Variance, double Units);

/// <summary>
/// Beliefs about one quantity for all arms together, with variances learnt from the data. Arms are compared by their
/// place within their own ranges, so that a known fee or factor is never averaged away.
/// </summary>
/// <remarks>Its constants, like those of <see cref="Lessons"/>, are part of version 1 of the adaptive policy.</remarks>
internal static class SharedPrior
{
    /// <summary>The weight of an imagined outcome at the farther extreme, so that a run of zeros does not pass for certainty.</summary>
    private const double ImaginedOutcome = 0.5;

    /// <summary>How far a quiet arm's variance is raised toward the leader's. A rival that is truly as good would be as noisy.</summary>
    private const double TowardLeader = 0.8;

    /// <summary>The prior's least variance, over one outcome's. So it never weighs more than about three outcomes.</summary>
    private const double LeastScatter = 0.3;

    public static Belief[] Believe(IReadOnlyList<RunningMean> seen, IReadOnlyList<Interval> ranges)
    {
        var arms = Place(seen, ranges);
        var observed = Array.FindAll(arms, arm => arm.Count > 0);
        var (centre, scatter) = (0.5, 1.0 / 12);
        if (observed.Length > 0)
        {
            centre = observed.Average(arm => arm.Mean);
            scatter =
                observed.Max(arm => (arm.Mean - centre) * (arm.Mean - centre))
                + observed.Average(arm => arm.Noise * (LeastScatter + (0.5 / arm.Count)));
        }

        return
        [
            .. arms.Select(
                (arm, i) =>
                {
                    var (priorUnits, width) = (arm.Noise / scatter, ranges[i].Width);
                    var units = arm.Count + priorUnits;
                    return new Belief(
                        ranges[i].Low + (width * (arm.Mean + (priorUnits / units * (centre - arm.Mean)))),
                        width * width * arm.Noise / units,
                        units
                    );
                }
            ),
        ];
    }

    private static Placed[] Place(IReadOnlyList<RunningMean> seen, IReadOnlyList<Interval> ranges)
    {
        double PlaceOf(int arm, double value) => (value - ranges[arm].Low) / ranges[arm].Width;
        bool IsObserved(int arm) => seen[arm].Count > 0 && ranges[arm].Width > 0;

        // Declared bounds are often far too wide, so once outcomes differ at all, the extremes seen stand in for them.
        var extremes = new Interval(double.PositiveInfinity, double.NegativeInfinity);
        for (var arm = 0; arm < seen.Count; arm++)
        {
            extremes = IsObserved(arm)
                ? extremes.Hull(new(PlaceOf(arm, seen[arm].Least), PlaceOf(arm, seen[arm].Most)))
                : extremes;
        }

        extremes = extremes.Width > 1e-12 ? extremes : new(0, 1);
        var placed = new Placed[seen.Count];
        for (var arm = 0; arm < placed.Length; arm++)
        {
            var (count, mean, squares) = IsObserved(arm)
                ? (seen[arm].Count, PlaceOf(arm, seen[arm].Mean), seen[arm].Squares / ranges[arm].Width / ranges[arm].Width)
                : (0, extremes.Middle, 0);
            var farthest = Math.Max(extremes.High - mean, mean - extremes.Low);
            placed[arm] = new(count, mean, (squares + (ImaginedOutcome * farthest * farthest)) / (count + ImaginedOutcome));
        }

        var leader = placed.MaxBy(arm => arm.Count > 0 ? arm.Mean - Math.Sqrt(arm.Noise / arm.Count) : double.NegativeInfinity);
        return Array.ConvertAll(placed, arm =>
            arm with
            {
                Noise = arm.Noise + (TowardLeader * Math.Max(0, leader.Noise - arm.Noise)),
            }
        );
    }

    /// <param name="Noise">The variance of one outcome.</param>
    private readonly record struct Placed(long Count, double Mean, double Noise);
}
