using Longview.Core.Numerics;

namespace Longview.Core.Formulas;

/// <summary>
/// Interval arithmetic overstates a range when an input is read twice, as in x * (1 - x). Halving the box where it
/// matters tightens the range and clears false alarms. Ranges scale RAEC's thresholds, so stored logs depend on this.
/// </summary>
internal sealed class RangeFinder
{
    private const int MostSplits = 256;
    private const int NodeVisitBudget = 2_000_000;

    private readonly Expression _expression;
    private readonly int[] _repeatedInputs;
    private readonly int _splits;

    /// <param name="boxes">How many boxes will share the budget, which keeps the largest definition quick to read.</param>
    public RangeFinder(Expression expression, int boxes)
    {
        _expression = expression;
        _repeatedInputs =
        [
            .. expression.Reads().CountBy(slot => slot).Where(reads => reads.Value > 1).Select(reads => reads.Key).Order(),
        ];
        _splits = Math.Min(MostSplits, NodeVisitBudget / boxes / Math.Max(32, expression.Nodes().Count));
    }

    public Enclosure Enclose(Interval[] whole)
    {
        var splittable = _repeatedInputs.Where(slot => whole[slot].Width > 0).ToArray();
        var parts = new List<(Interval[] Box, Enclosure Enclosure)> { (whole, Enclosure.Of(_expression, whole)) };
        for (var split = 0; split < _splits && splittable.Length > 0; split++)
        {
            var worst = parts.FindIndex(part => part.Enclosure.Culprit is not null);
            if (worst < 0)
            {
                worst = parts
                    .Index()
                    .MaxBy(part => split % 2 == 0 ? part.Item.Enclosure.Range.High : -part.Item.Enclosure.Range.Low)
                    .Index;
            }

            var box = parts[worst].Box;
            var slot = splittable.MaxBy(slot => box[slot].Width / whole[slot].Width);
            parts[worst] = Part(box, slot, box[slot] with { High = box[slot].Middle });
            parts.Add(Part(box, slot, box[slot] with { Low = box[slot].Middle }));
        }

        return parts
            .Select(part => part.Enclosure)
            .Aggregate(
                (all, part) =>
                    all.Culprit is not null ? all
                    : part.Culprit is not null ? part
                    : new(all.Range.Hull(part.Range))
            );
    }

    private (Interval[] Box, Enclosure Enclosure) Part(Interval[] box, int slot, Interval side)
    {
        Interval[] half = [.. box];
        half[slot] = side;
        return (half, Enclosure.Of(_expression, half));
    }
}
