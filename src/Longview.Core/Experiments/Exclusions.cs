using Longview.Core.Estimates;
using Longview.Core.Policies;

namespace Longview.Core.Experiments;

/// <summary>The units that count in no estimate, as sorted keys.</summary>
internal sealed class Exclusions
{
    private readonly List<ulong> _withdrawn = [];

    /// <summary>By an operator. The list is replaced and never changed, so a rescoring on another thread may hold it.</summary>
    public List<ulong> Named { get; private set; } = [];

    /// <summary>Those of them that were named before the date. Later ones leave the evidence for the date as it is.</summary>
    public List<ulong> NamedBeforeTheDate { get; private set; } = [];

    public bool HasNoRoomToWithdraw => _withdrawn.Count >= Limits.ExcludedUnits;

    public bool IsNamed(string unit) => Has(Named, unit);

    public bool Contains(string unit) => Has(Named, unit) || Has(_withdrawn, unit);

    public bool ContainedAtTheDate(string unit) => Has(NamedBeforeTheDate, unit) || Has(_withdrawn, unit);

    public List<ulong> NamedWith(string[] units) => [.. Named.Union(units.Select(UnitFact.KeyOf)).Order()];

    public void Name(string[] units, bool isBeforeTheDate)
    {
        Named = NamedWith(units);
        if (isBeforeTheDate)
        {
            NamedBeforeTheDate = Named;
        }
    }

    public void Withdraw(string unit)
    {
        var key = UnitFact.KeyOf(unit);
        _withdrawn.Insert(~_withdrawn.BinarySearch(key), key);
    }

    /// <param name="hasNamedOnly">It is a snapshot of release 0.2.</param>
    public void Transfer(StateCodec codec, bool hasNamedOnly)
    {
        codec.List(Named);
        var areTheSame = hasNamedOnly || codec.Value(NamedBeforeTheDate.Count == Named.Count);
        if (areTheSame)
        {
            NamedBeforeTheDate = Named;
        }
        else
        {
            codec.List(NamedBeforeTheDate);
        }

        if (!hasNamedOnly)
        {
            codec.List(_withdrawn);
        }
    }

    private static bool Has(List<ulong> keys, string unit) => keys.Count > 0 && keys.BinarySearch(UnitFact.KeyOf(unit)) >= 0;
}
