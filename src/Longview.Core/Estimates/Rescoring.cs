using Longview.Core.Definitions;

namespace Longview.Core.Estimates;

/// <summary>
/// Scores a log's raw outcomes again, under another design or without some units. Its size does not grow with the outcomes.
/// Logs hold its result, so how it works is part of their format.
/// </summary>
/// <param name="excluded">Sorted keys of units.</param>
/// <param name="places">It scores the units that were assigned from the first of these to the second.</param>
internal sealed class Rescoring(Design design, IScores scores, List<ulong> excluded, (long From, long To) places)
{
    private readonly double[] _outcome = new double[design.Metrics.Count];
    private readonly HashSet<ulong> _withdrawn = [];

    public Cuts Cuts { get; } = new(design.Metrics.Count, design.Segments.Count);

    public void Observe(in UnitFact fact)
    {
        if (fact.Place < places.From || fact.Place > places.To)
        {
            return;
        }

        var counts = excluded.BinarySearch(fact.Unit) < 0 && !_withdrawn.Contains(fact.Unit);
        switch (fact.Kind)
        {
            case FactKind.Assigned:
                Assign(fact, counts);
                break;
            case FactKind.Withdrawn when counts:
                _withdrawn.Add(fact.Unit);
                scores.Exclude(fact);
                break;
            case FactKind.Settled when counts:
                Settle(fact);
                break;
        }
    }

    public byte[] Save() => scores.Save();

    public Rescoring Copy()
    {
        var copy = new Rescoring(design, scores.Copy(), excluded, places);
        copy._withdrawn.UnionWith(_withdrawn);
        copy.Cuts.Load(Cuts.Save());
        return copy;
    }

    private void Assign(in UnitFact fact, bool counts)
    {
        scores.Assign(fact);
        if (!counts)
        {
            scores.Exclude(fact);
        }
    }

    private void Settle(in UnitFact fact)
    {
        if (design.Complete(fact.Values, _outcome) > 0)
        {
            Cuts.Add(design, fact.Arm, fact.Values, _outcome, fact.Traits?.Segment);
        }

        scores.Settle(fact, _outcome);
    }
}
