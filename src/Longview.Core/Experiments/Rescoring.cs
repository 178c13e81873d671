using System.Text;
using Longview.Core.Definitions;
using Longview.Core.Log;
using Longview.Core.Numerics;
using Longview.Core.Policies;

namespace Longview.Core.Experiments;

/// <summary>All that scoring needs of a record that assigns or settles a unit.</summary>
/// <param name="Unit">A hash of its id.</param>
/// <param name="Place">The seq of its assignment.</param>
/// <param name="Values">As reported. Null for an assignment, which alone has an hour and a probability.</param>
internal readonly record struct UnitFact(ulong Unit, int Arm, long Place, long Hour, double Probability, double[]? Values)
{
    /// <summary>Null for any other record.</summary>
    public static UnitFact? Of(LogRecord record, long seq, Created created)
    {
        if (record is Assigned assigned)
        {
            return new(KeyOf(assigned.Unit), assigned.Arm, seq, created.HoursUntil(record.At), assigned.Probability, null);
        }

        return record is UnitRecord about && about.Settlement(created.Definition.Design) is var (arm, values)
            ? new(KeyOf(about.Unit), arm, about.PlaceOfUnit, 0, 0, values)
            : null;
    }

    public static ulong KeyOf(string unit)
    {
        Span<byte> utf8 = stackalloc byte[Encoding.UTF8.GetMaxByteCount(unit.Length)];
        return SipHash.Of(5, 6, utf8[..Encoding.UTF8.GetBytes(unit, utf8)]);
    }
}

/// <summary>
/// Builds evidence again from a log's raw outcomes, under another design or without some units. Its size does not grow with
/// the outcomes. Logs hold its result, so how it works is part of their format.
/// </summary>
/// <param name="excluded">Sorted keys of units.</param>
internal sealed class Rescoring(Design design, Evidence evidence, List<ulong> excluded)
{
    private readonly double[] _outcome = new double[design.Metrics.Count];

    /// <summary>Each arm's chance, as last seen since the split of traffic changed; else 0.</summary>
    private readonly double[] _chances = new double[design.Arms.Count];

    public Rescoring(Design design, List<ulong> excluded)
        : this(design, Evidence.Full(design), excluded) { }

    public Evidence Evidence => evidence;

    public void Observe(in UnitFact fact)
    {
        var isExcluded = excluded.BinarySearch(fact.Unit) >= 0;
        if (fact.Values is null)
        {
            Assign(fact, isExcluded);
        }
        else if (!isExcluded)
        {
            design.Complete(fact.Values, _outcome);
            evidence.Settle(fact.Arm, _outcome, fact.Place);
        }
    }

    public Rescoring Copy()
    {
        var copy = new Rescoring(design, excluded);
        copy.Evidence.CopyFrom(evidence);
        _chances.CopyTo(copy._chances, 0);
        return copy;
    }

    private void Assign(in UnitFact fact, bool isExcluded)
    {
        // A stretch ends where the split of traffic changed, whichever policy or action changed it.
        if (_chances[fact.Arm] != 0 && _chances[fact.Arm] != fact.Probability)
        {
            evidence.EndStretch();
            Array.Clear(_chances);
        }

        _chances[fact.Arm] = fact.Probability;
        evidence.Assign(fact.Arm, fact.Place, fact.Hour);
        if (isExcluded)
        {
            evidence.ExcludeLatest(fact.Arm);
        }
    }
}
