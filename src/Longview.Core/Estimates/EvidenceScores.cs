using Longview.Core.Policies;

namespace Longview.Core.Estimates;

/// <summary>Builds evidence for the date with no policy at hand.</summary>
internal sealed class EvidenceScores(Evidence evidence) : IScores
{
    /// <summary>Each arm's chance, as last seen since the split of traffic changed; else 0. Each segment that has its own split has a row.</summary>
    private readonly double[] _chances = new double[evidence.Arms * Math.Max(1, evidence.Segments.Length)];

    public void Assign(in UnitFact fact)
    {
        var segment = evidence.Design.IsPerSegment ? fact.Traits?.Segment : null;
        var chances = _chances.AsSpan(segment.GetValueOrDefault() * evidence.Arms, evidence.Arms);

        // A stretch ends where the split of traffic changed, whichever policy or action changed it.
        if (chances[fact.Arm] != 0 && chances[fact.Arm] != fact.Probability)
        {
            evidence.In(segment).EndStretch();
            chances.Clear();
        }

        chances[fact.Arm] = fact.Probability;
        evidence.Assign(fact.Arm, fact.Place, fact.Hour, fact.Traits);
    }

    public void Exclude(in UnitFact fact) => evidence.Exclude(fact.Arm, fact.Place, fact.Traits);

    public void Settle(in UnitFact fact, ReadOnlySpan<double> outcome) =>
        evidence.Settle(fact.Arm, outcome, fact.Place, traits: fact.Traits);

    public byte[] Save() => evidence.Save();

    public IScores Copy()
    {
        var twin = Evidence.Full(evidence.Design);
        twin.CopyFrom(evidence);
        var copy = new EvidenceScores(twin);
        _chances.CopyTo(copy._chances, 0);
        return copy;
    }
}
