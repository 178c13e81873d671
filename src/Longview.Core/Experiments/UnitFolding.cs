using Longview.Core.Definitions;
using Longview.Core.Log;

namespace Longview.Core.Experiments;

/// <summary>The one way in which records change a book of units.</summary>
internal static class UnitFolding
{
    /// <summary>The units that the record changes.</summary>
    public static string[] Touches(this UnitRecord record) =>
        record switch
        {
            Linked linked => [linked.Unit, linked.To],
            KeptApart apart => [apart.Unit, apart.From],
            _ => [record.Unit],
        };

    public static void Fold(this IUnitBook units, UnitRecord record, long seq, Design design)
    {
        var own = units.Find(record.Unit).Evolve(record, seq, design);
        units.Put(own);
        if (record is Linked linked)
        {
            var unit = units.Find(linked.To);
            units.Put(unit with { LinkedIds = unit.LinkedIds + 1 });
        }

        if (record is KeptApart apart)
        {
            var first = units.Find(apart.From);
            units.Put(first with { FurtherUnits = first.FurtherUnits + 1 + own.FurtherUnits });
        }
    }
}
