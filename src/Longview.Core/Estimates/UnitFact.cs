using System.Text;
using Longview.Core.Definitions;
using Longview.Core.Numerics;

namespace Longview.Core.Estimates;

internal enum FactKind
{
    Assigned = 1,
    Settled,
    Withdrawn,
}

/// <summary>All that scoring needs of a record that assigns, settles or withdraws a unit.</summary>
/// <param name="Unit">A hash of its name.</param>
/// <param name="Place">The seq of its assignment.</param>
internal readonly record struct UnitFact(FactKind Kind, ulong Unit, int Arm, long Place, bool IsHoldout)
{
    /// <summary>Of an assignment: whole hours since the experiment was created.</summary>
    public long Hour { get; init; }

    /// <summary>Of an assignment.</summary>
    public double Probability { get; init; }

    public Traits? Traits { get; init; }

    /// <summary>Of a settlement, as reported.</summary>
    public double[]? Values { get; init; }

    public static ulong KeyOf(string unit)
    {
        Span<byte> utf8 = stackalloc byte[Encoding.UTF8.GetMaxByteCount(unit.Length)];
        return SipHash.Of(5, 6, utf8[..Encoding.UTF8.GetBytes(unit, utf8)]);
    }
}

/// <summary>What units are scored into: the evidence for the date, or the follow-up's.</summary>
internal interface IScores
{
    void Assign(in UnitFact fact);

    void Exclude(in UnitFact fact);

    void Settle(in UnitFact fact, ReadOnlySpan<double> outcome);

    byte[] Save();

    IScores Copy();
}
