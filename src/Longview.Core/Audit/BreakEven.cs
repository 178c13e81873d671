using Longview.Core.Estimates;
using Longview.Core.Numerics;

namespace Longview.Core.Audit;

/// <summary>A value of an attribute at which the better arm changes.</summary>
/// <param name="Range">The values at which neither arm is proved to beat the other. It ends where the sweep does.</param>
/// <param name="Segment">Set where each segment gets an arm of its own.</param>
internal sealed record BreakEven(double Value, Interval Range, int Below, int Above, int? Segment)
{
    /// <summary>Where neighbouring steps differ in slope by more than this, a straight line between two values is not trusted.</summary>
    private const double MostBend = 0.25;

    /// <summary>A portfolio has none: its shares move by degrees.</summary>
    /// <param name="scored">The outcomes as scored at each of the values.</param>
    public static List<BreakEven> FindAll(double[] values, WhatIf[] scored, Look look)
    {
        var (design, found) = (scored[0].Design, new List<BreakEven>());
        if (design.Portfolio is not null)
        {
            return found;
        }

        var choices = Array.ConvertAll(scored, each => each.Policy.Commit());
        int?[] segments = design.IsPerSegment ? [.. Enumerable.Range(0, design.Segments.Count).Cast<int?>()] : [null];
        foreach (var segment in segments)
        {
            for (var step = 0; step + 1 < values.Length; step++)
            {
                var (below, above) = (choices[step].In(segment).Arm, choices[step + 1].In(segment).Arm);
                if (below == above)
                {
                    continue;
                }

                var leads = Array.ConvertAll(scored, each => each.Policy.In(segment).ProofAt(look).Believed(above, below));
                var (value, range) = Locate(values, leads, step);
                found.Add(new(value, range, below, above, segment));
            }
        }

        return found;
    }

    private static (double Value, Interval Range) Locate(double[] values, Lift[] leads, int flip)
    {
        var means = Array.ConvertAll(leads, lead => lead.Mean.GetValueOrDefault());
        int[] crossings = [.. Enumerable.Range(0, values.Length - 1).Where(each => means[each] <= 0 && means[each + 1] > 0)];
        var step = crossings.Length > 0 ? crossings.MinBy(each => Math.Abs(each - flip)) : flip;
        var cell = new Interval(values[step], values[step + 1]);
        var value = crossings.Length > 0 ? Zero(values, means, step) : cell.Middle;

        var (highs, lows) = (Array.ConvertAll(leads, lead => lead.Bounds.High), Array.ConvertAll(leads, lead => lead.Bounds.Low));
        var lastProvedBehind = Array.FindLastIndex(highs, step, high => high < 0);
        var firstProvedAhead = Array.FindIndex(lows, step + 1, low => low > 0);
        var range = new Interval(
            lastProvedBehind < 0 ? values[0] : Zero(values, highs, lastProvedBehind),
            firstProvedAhead < 0 ? values[^1] : Zero(values, lows, firstProvedAhead - 1)
        );
        return (value, range.Hull(Bends(means, step) ? cell : Interval.Point(value)));
    }

    /// <summary>Where the line from this step's height to the next one's meets 0, within the step.</summary>
    private static double Zero(double[] values, double[] heights, int step)
    {
        var fall = heights[step] - heights[step + 1];
        return values[step] + ((values[step + 1] - values[step]) * (fall == 0 ? 0.5 : Math.Clamp(heights[step] / fall, 0, 1)));
    }

    private static bool Bends(double[] means, int step)
    {
        double Rise(int each) => means[each + 1] - means[each];
        int[] neighbours = [step - 1, step + 1];
        return neighbours.Any(each =>
            each >= 0 && each + 1 < means.Length && Math.Abs(Rise(each) - Rise(step)) > MostBend * Math.Abs(Rise(step))
        );
    }
}
