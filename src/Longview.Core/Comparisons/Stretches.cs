using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Longview.Core.Comparisons;

/// <summary>A run of units that were assigned one after another.</summary>
/// <param name="FirstPlace">Where its first unit stands, in any numbering that rises with each unit.</param>
/// <param name="FirstHour">In whole hours since the experiment was created.</param>
internal record struct Stretch(long FirstPlace, long Units, long FirstHour, long LastHour);

/// <summary>One arm's outcomes of one quantity, in one stretch.</summary>
internal readonly record struct Cell(double Count, double Sum, double Squares);

/// <summary>
/// Each arm's outcomes, by the stretch of time in which their units were assigned. New stretches are short. To keep their
/// number bounded, the two neighbours are merged that mix up least: those that are small, and split their traffic alike.
/// </summary>
/// <remarks>Its constants are part of version 2 of every policy.</remarks>
internal sealed class Stretches
{
    /// <summary>A stretch ends at this fraction of all the units, or of all the hours, so far.</summary>
    private const int Fineness = 32;

    /// <summary>Makes even stretches with the same split count as different, so that none grows without need.</summary>
    private const double LeastDifference = 0.1;

    // With very many arms and metrics fewer stretches are kept, so that the state stays near this many numbers.
    private const int MostNumbers = 100_000;
    private const int MostKept = 24;
    private const int FewestKept = 8;

    // An arm's row in a stretch: units assigned, units settled, and then a sum and a sum of squares for each quantity.
    private const int AssignedColumn = 0;
    private const int SettledColumn = 1;
    private const int FirstQuantityColumn = 2;

    private readonly int _rowLength;
    private readonly int _most;
    private readonly long _shortest;

    /// <param name="further">Quantities that are only kept, and so have no say in how many stretches there are.</param>
    public Stretches(int arms, int quantities, int further = 0)
    {
        Arms = arms;
        _rowLength = FirstQuantityColumn + (2 * (quantities + further));
        _most = Math.Clamp(MostNumbers / (arms * (FirstQuantityColumn + (2 * quantities))), FewestKept, MostKept);
        _shortest = Math.Max(32, 4 * arms);
    }

    public int Arms { get; }

    public int Count => Spans.Count;

    public long Units
    {
        get
        {
            var units = 0L;
            foreach (var stretch in CollectionsMarshal.AsSpan(Spans))
            {
                units += stretch.Units;
            }

            return units;
        }
    }

    /// <summary>In order of time. This and the two members below are all of the state.</summary>
    public List<Stretch> Spans { get; } = [];

    public List<double> Numbers { get; } = [];

    /// <summary>The units that the latest stretch may still take.</summary>
    public long Room { get; set; }

    public Cell this[int stretch, int arm, int quantity]
    {
        get
        {
            var row = Row(stretch, arm);
            var column = FirstQuantityColumn + (2 * quantity);
            return new(row[SettledColumn], row[column], row[column + 1]);
        }
    }

    public long Unsettled(int stretch, int arm) => (long)(Row(stretch, arm)[AssignedColumn] - Row(stretch, arm)[SettledColumn]);

    public long Settled(int stretch, int arm) => (long)Row(stretch, arm)[SettledColumn];

    public long Settled(int stretch) => Enumerable.Range(0, Arms).Sum(arm => Settled(stretch, arm));

    public void Forget(int arm, long place) => Row(StretchOf(place), arm)[AssignedColumn]--;

    public void Assign(int arm, long place, long hour)
    {
        if (Room <= 0 || HasRunLong(hour))
        {
            Begin(place, hour);
        }

        ref var latest = ref CollectionsMarshal.AsSpan(Spans)[^1];
        latest.Units++;
        latest.LastHour = hour;
        Room--;
        Row(Count - 1, arm)[AssignedColumn]++;
    }

    /// <param name="place">The unit's, as it was given to <see cref="Assign"/>.</param>
    public void Settle(int arm, long place, ReadOnlySpan<double> quantities, long units = 1)
    {
        if (Count == 0)
        {
            Begin(place, hour: 0);
        }

        var row = Row(StretchOf(place), arm);
        row[SettledColumn] += units;
        for (var i = 0; i < quantities.Length; i++)
        {
            row[FirstQuantityColumn + (2 * i)] += units * quantities[i];
            row[FirstQuantityColumn + (2 * i) + 1] += units * quantities[i] * quantities[i];
        }
    }

    /// <summary>For when the split of traffic changes. A stretch that is still too short to compare arms in goes on a little.</summary>
    public void EndLatest()
    {
        if (Count > 0)
        {
            Room = Math.Min(Room, _shortest - Spans[^1].Units);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Span<double> Row(int stretch, int arm) =>
        CollectionsMarshal.AsSpan(Numbers).Slice(((stretch * Arms) + arm) * _rowLength, _rowLength);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int StretchOf(long place)
    {
        var stretch = Count - 1;
        while (stretch > 0 && Spans[stretch].FirstPlace > place)
        {
            stretch--;
        }

        return stretch;
    }

    // After a pause, or where traffic is thin, the clock ends a stretch before its units do.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool HasRunLong(long hour) => hour - Spans[^1].FirstHour > 1 + (hour / Fineness) && Spans[^1].Units >= 2 * Arms;

    private void Begin(long place, long hour)
    {
        if (Count == _most)
        {
            MergeWithNext(CheapestToMerge());
        }

        Room = Math.Max(_shortest, Units / Fineness);
        Spans.Add(new(place, 0, hour, hour));
        CollectionsMarshal.SetCount(Numbers, Count * Arms * _rowLength);
        CollectionsMarshal.AsSpan(Numbers)[^(Arms * _rowLength)..].Clear();
    }

    // Merging two stretches with the same split biases no comparison, whatever the level did between them.
    private int CheapestToMerge()
    {
        var (cheapest, least) = (0, double.PositiveInfinity);
        for (var first = 0; first + 1 < Count; first++)
        {
            var (units, nextUnits) = (Spans[first].Units + 1e-9, Spans[first + 1].Units + 1e-9);
            var difference = LeastDifference;
            for (var arm = 0; arm < Arms; arm++)
            {
                difference += Math.Abs(
                    (Row(first, arm)[AssignedColumn] / units) - (Row(first + 1, arm)[AssignedColumn] / nextUnits)
                );
            }

            var cost = difference * units * nextUnits / (units + nextUnits);
            if (cost < least)
            {
                (cheapest, least) = (first, cost);
            }
        }

        return cheapest;
    }

    private void MergeWithNext(int first)
    {
        var length = Arms * _rowLength;
        var numbers = CollectionsMarshal.AsSpan(Numbers)[(first * length)..];
        for (var i = 0; i < length; i++)
        {
            numbers[i] += numbers[length + i];
        }

        var next = Spans[first + 1];
        Spans[first] = Spans[first] with { Units = Spans[first].Units + next.Units, LastHour = next.LastHour };
        Spans.RemoveAt(first + 1);
        Numbers.RemoveRange((first + 1) * length, length);
    }
}
