namespace Longview.Core.Routing;

/// <summary>The slots of a layer that one experiment holds, in the order in which it took them. The client compiles this file too.</summary>
/// <param name="ranges">Each is a first slot, and the one after its last.</param>
internal sealed class LayerRoom(IReadOnlyList<int[]> ranges)
{
    public const int Slots = 1_000_000;

    public static LayerRoom None { get; } = new([]);

    public IReadOnlyList<int[]> Ranges => ranges;

    public int Size { get; } = ranges.Sum(range => range[1] - range[0]);

    public double Share => (double)Size / Slots;

    /// <summary>Rounded down, so that six sixths fit.</summary>
    public static int SlotsFor(double share) => Math.Max(1, (int)Math.Floor((share * Slots) + 1e-6));

    /// <summary>
    /// A unit's place within the room, as a share of the whole layer, or 1 if it lies outside. So it is compared with the
    /// traffic share just as a plain hash is, and keeps its place when the room grows.
    /// </summary>
    /// <param name="hash">The unit's, from 0 to 1, by the layer's key.</param>
    public double PlaceOf(double hash)
    {
        var (slot, passed) = ((int)(hash * Slots), 0);
        foreach (var range in ranges)
        {
            if (slot >= range[0] && slot < range[1])
            {
                return (double)(passed + slot - range[0]) / Slots;
            }

            passed += range[1] - range[0];
        }

        return 1;
    }

    /// <summary>With the lowest free slots added, as far as the share needs them. Null if too few are free.</summary>
    public LayerRoom? GrownTo(double share, IEnumerable<LayerRoom> others)
    {
        var (grown, lacking, free) = (ranges.ToList(), SlotsFor(share) - Size, 0);
        foreach (
            var taken in others.Append(this).SelectMany(room => room.Ranges).Append([Slots, Slots]).OrderBy(range => range[0])
        )
        {
            var count = Math.Min(lacking, taken[0] - free);
            if (count > 0)
            {
                grown.Add([free, free + count]);
                lacking -= count;
            }

            free = Math.Max(free, taken[1]);
        }

        return lacking > 0 ? null : new(grown);
    }
}
