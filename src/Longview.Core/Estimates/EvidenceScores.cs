using Longview.Core.Policies;

namespace Longview.Core.Estimates;

/// <summary>Builds evidence for the date with no policy at hand.</summary>
internal sealed class EvidenceScores(Evidence evidence) : IScores
{
    /// <summary>Each arm's chance, as last seen since the split of traffic changed; else 0.</summary>
    private readonly double[] _chances = new double[evidence.Arms];

    public void Assign(in UnitFact fact)
    {
        // A stretch ends where the split of traffic changed, whichever policy or action changed it.
        if (_chances[fact.Arm] != 0 && _chances[fact.Arm] != fact.Probability)
        {
            evidence.EndStretch();
            Array.Clear(_chances);
        }

        _chances[fact.Arm] = fact.Probability;
        evidence.Assign(fact.Arm, fact.Place, fact.Hour);
    }

    public void Exclude(in UnitFact fact) => evidence.Exclude(fact.Arm, fact.Place);

    public void Settle(in UnitFact fact, ReadOnlySpan<double> outcome) => evidence.Settle(fact.Arm, outcome, fact.Place);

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
