using Longview.Core.Definitions;
using Longview.Core.Numerics;
using Longview.Core.Policies;

namespace Longview.Core.Estimates;

/// <summary>A ratio of two metrics' totals, with intervals by the delta method. They may be watched.</summary>
internal sealed class RatioEstimate(Evidence evidence, int index)
{
    private readonly Ratio _ratio = evidence.Design.Ratios[index];

    // It stands in until there are events enough to measure the noise by.
    private Interval Possible => evidence.Design.Metrics[_ratio.Of].Bounds.Hull(Interval.Point(0));

    public Lift OfArm(int arm)
    {
        if (Measure(Cells(evidence, arm, rival: null, share: 1)) is not var (value, variance, events))
        {
            return new(null, Possible);
        }

        return events < Scatter.FewestEvents
            ? new(value, Possible.Hull(Interval.Point(value)))
            : new(value, Interval.Around(value, Margin.Of(Look.Running, events, 1) * Math.Sqrt(variance)));
    }

    /// <summary>The arm's ratio less the rival's, over their shared time.</summary>
    public Lift Lift(int arm, int rival, int together)
    {
        var possible = Interval.Around(0, Possible.Width);
        if (Measure(SharedCells(arm, rival)) is not { } own || Measure(SharedCells(rival, arm)) is not { } other)
        {
            return new(null, possible);
        }

        var (difference, events) = (own.Value - other.Value, Math.Min(own.Events, other.Events));
        return events < Scatter.FewestEvents
            ? new(difference, possible.Hull(Interval.Point(difference)))
            : new(
                difference,
                Interval.Around(difference, Margin.Of(Look.Running, events, together) * Math.Sqrt(own.Variance + other.Variance))
            );
    }

    private static (double Value, double Variance, double Events)? Measure(List<Totals> cells)
    {
        var per = cells.Sum(cell => cell.Weight * cell.Per);
        if (per <= 0)
        {
            return null;
        }

        var value = cells.Sum(cell => cell.Weight * cell.Of) / per;
        var misses = cells.Sum(cell =>
            cell.Weight * cell.Weight * (cell.OfSquares - (2 * value * cell.Products) + (value * value * cell.PerSquares))
        );
        var events = per * per / cells.Sum(cell => cell.Weight * cell.Weight * cell.PerSquares);
        var variance = Math.Max(0, misses) / per / per;
        return double.IsFinite(value) && double.IsFinite(variance) && double.IsFinite(events) ? (value, variance, events) : null;
    }

    // Where each segment has its own split of traffic, arms are compared within segments.
    private List<Totals> SharedCells(int arm, int rival) =>
        evidence.Design.IsPerSegment
            ? [.. evidence.Segments.Zip(evidence.SegmentShares()).SelectMany(part => Cells(part.First, arm, rival, part.Second))]
            : Cells(evidence, arm, rival, share: 1);

    private List<Totals> Cells(Evidence part, int arm, int? rival, double share)
    {
        var (times, cells) = (part.OverTime, new List<Totals>());
        var (ofFloor, perFloor) = (part.Design.Metrics[_ratio.Of].Bounds.Low, part.Design.Metrics[_ratio.Per].Bounds.Low);
        for (var stretch = 0; stretch < times.Stretches.Count; stretch++)
        {
            var of = times.Stretches[stretch, arm, times.QuantityOfMetric(_ratio.Of)];
            var per = times.Stretches[stretch, arm, times.QuantityOfMetric(_ratio.Per)];
            var products = times.Stretches[stretch, arm, times.QuantityOfProduct(index)].Sum;
            var (count, others) = (of.Count, rival is { } other ? times.Stretches.Settled(stretch, other) : 0);
            cells.Add(
                new(
                    count,
                    Weight: rival is null ? 1 : others / Math.Max(1, count + others),
                    Of: of.Sum + (count * ofFloor),
                    Per: per.Sum + (count * perFloor),
                    OfSquares: of.Squares + (2 * ofFloor * of.Sum) + (count * ofFloor * ofFloor),
                    PerSquares: per.Squares + (2 * perFloor * per.Sum) + (count * perFloor * perFloor),
                    Products: products + (ofFloor * per.Sum) + (perFloor * of.Sum) + (count * ofFloor * perFloor)
                )
            );
        }

        var weight = cells.Sum(cell => cell.Weight * cell.Count);
        return weight == 0 ? [] : cells.ConvertAll(cell => cell with { Weight = share * cell.Weight / weight });
    }

    /// <summary>One arm's units in one stretch.</summary>
    /// <param name="Weight">Of each of them.</param>
    private sealed record Totals(
        double Count,
        double Weight,
        double Of,
        double Per,
        double OfSquares,
        double PerSquares,
        double Products
    );
}
