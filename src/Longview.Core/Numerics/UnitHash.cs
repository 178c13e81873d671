using System.Text;

namespace Longview.Core.Numerics;

/// <summary>Places a unit on [0, 1). The key takes in the experiment's id, so a shared seed gives no shared units.</summary>
internal readonly struct UnitHash((ulong, ulong) key)
{
    public UnitHash(string experimentId, ulong seed, DrawPurpose purpose)
        : this(KeyOf(experimentId, new Draws(seed, purpose).Bits(0))) { }

    /// <summary>As 32 hex digits.</summary>
    public string Key => $"{key.Item1:x16}{key.Item2:x16}";

    public double Fraction(string unit) => SipHash.Fraction(key.Item1, key.Item2, unit);

    private static (ulong, ulong) KeyOf(string experimentId, ulong first) =>
        (first, SipHash.Of(first, 0, Encoding.UTF8.GetBytes(experimentId)));
}
