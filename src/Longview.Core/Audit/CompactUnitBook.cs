using System.Text;
using Longview.Core.Definitions;
using Longview.Core.Experiments;
using Longview.Core.Numerics;

namespace Longview.Core.Audit;

/// <summary>
/// Units in 32 bytes each: a 109-bit fingerprint, the arm, four flags, its seq and time. Only a unit whose
/// window is open is kept whole. Ignored reports are forgotten, so one that was logged twice passes; it changes no estimate.
/// </summary>
internal sealed class CompactUnitBook(Design design) : IUnitBook
{
    private const int Shards = 256;
    private const ulong StateMask = 0x7ffff;
    private const ulong ArmMask = 0x7fff;
    private const ulong SettledBit = 0x8000;
    private const ulong LinkedBit = 0x10000;
    private const ulong ApartBit = 0x20000;
    private const ulong HoldoutBit = 0x40000;

    /// <summary>Above these bits of its seq, an entry has its segment, counting from 1.</summary>
    private const int SeqBits = 56;

    // Shards grow one at a time, so the table is never held twice.
    private readonly Entry[][] _shards = [.. Enumerable.Range(0, Shards).Select(_ => new Entry[16])];
    private readonly int[] _counts = new int[Shards];
    private readonly Dictionary<string, UnitHistory> _open = [];
    private readonly Queue<string> _windows = [];

    // By an entry's seq.
    private readonly Dictionary<long, double> _covariates = [];
    private readonly byte[] _utf8 = new byte[4 * Limits.NameLength];

    // A record looks its unit up several times.
    private (string? Unit, Place Place) _last;
    private UnitHistory? _lastFound;

    public UnitHistory? OldestOpen => _windows.TryPeek(out var unit) ? _open[unit] : null;

    public UnitHistory Find(string unit)
    {
        if (_open.Count > 0 && _open.TryGetValue(unit, out var open))
        {
            return open;
        }

        if (_lastFound?.Unit != unit)
        {
            _lastFound = Unpack(unit);
        }

        return _lastFound;
    }

    public void Put(UnitHistory history)
    {
        if (history.LinkedTo is not null)
        {
            Store(history.Unit, new(0, LinkedBit));
        }

        if (history.Enrolment is not { Arm: var arm, Seq: var seq, At: var at })
        {
            return;
        }

        if (history.ClosesAt(design) is not null)
        {
            if (!_open.ContainsKey(history.Unit))
            {
                _windows.Enqueue(history.Unit);
            }

            _open[history.Unit] = history;
            return;
        }

        // Windows close in the order in which they opened.
        if (_open.Remove(history.Unit))
        {
            _windows.Dequeue();
        }

        var flags =
            (history.IsSettled ? SettledBit : 0)
            | (history.IsKeptApart ? ApartBit : 0)
            | (history.Enrolment.IsHoldout ? HoldoutBit : 0);
        var seqAndSegment = seq | ((history.Enrolment.Traits?.Segment + 1L ?? 0) << SeqBits);
        Store(history.Unit, new(0, (uint)(arm + 1) | flags, seqAndSegment, at.UtcTicks));
        if (history.Enrolment.Traits?.Covariate is { } covariate)
        {
            _covariates[seqAndSegment] = covariate;
        }
    }

    public void PassOverOpenWindows() => _windows.Clear();

    private UnitHistory Unpack(string unit)
    {
        var place = PlaceOf(unit);
        var entry = _shards[place.Shard][place.Index];
        var state = entry.Low & StateMask;
        if (state == 0)
        {
            return UnitHistory.Unseen(unit);
        }

        if (state == LinkedBit)
        {
            // Records name the unit itself, so it is enough to know that this id stands for another.
            return UnitHistory.Unseen(unit) with { LinkedTo = "" };
        }

        var isSettled = (state & SettledBit) != 0;
        var enrolment = new Enrolment(
            entry.Seq & ((1L << SeqBits) - 1),
            new(entry.Ticks, TimeSpan.Zero),
            Arm: (int)(state & ArmMask) - 1,
            0,
            default
        )
        {
            IsHoldout = (state & HoldoutBit) != 0,
            Traits = Traits.Of(
                entry.Seq >> SeqBits is > 0 and var segment ? (int)segment - 1 : null,
                _covariates.TryGetValue(entry.Seq, out var covariate) ? covariate : null
            ),
        };

        // A stand-in for the one outcome that a unit without a window has had, so that any further one is a conflict.
        var hasOutcome = isSettled && design.OutcomeWindow is null;
        return new(unit, enrolment, isSettled, hasOutcome ? [new(default, ReportStatus.Recorded, null, [])] : [])
        {
            IsKeptApart = (state & ApartBit) != 0,
        };
    }

    /// <param name="state">An entry that lacks only its fingerprint.</param>
    private void Store(string unit, Entry state)
    {
        _lastFound = null;
        var (key, shard, index) = PlaceOf(unit);
        ref var slot = ref _shards[shard][index];
        if (slot.Low == 0)
        {
            _counts[shard]++;
        }

        slot = state with { High = key.High, Low = key.Low | state.Low };
        if (_counts[shard] > _shards[shard].Length * 0.8)
        {
            _shards[shard] = Grown(_shards[shard]);
            _last = default;
        }
    }

    private static Entry[] Grown(Entry[] entries)
    {
        var grown = new Entry[entries.Length * 3 / 2];
        foreach (var entry in entries)
        {
            if (entry.Low != 0)
            {
                grown[IndexOf(grown, entry with { Low = entry.Low & ~StateMask })] = entry;
            }
        }

        return grown;
    }

    /// <summary>Where the key is, or else the free slot where it belongs.</summary>
    private static int IndexOf(Entry[] entries, Entry key)
    {
        var index = (int)Math.BigMul(key.High, (ulong)entries.Length, out _);
        while (entries[index].Low != 0 && (entries[index].High != key.High || (entries[index].Low & ~StateMask) != key.Low))
        {
            index = index + 1 == entries.Length ? 0 : index + 1;
        }

        return index;
    }

    private Place PlaceOf(string unit)
    {
        if (unit != _last.Unit)
        {
            var bytes = _utf8.AsSpan(0, Encoding.UTF8.GetBytes(unit, _utf8));
            var key = new Entry(SipHash.Of(1, 2, bytes), SipHash.Of(3, 4, bytes) & ~StateMask);
            var shard = (int)(key.High % Shards);
            _last = (unit, new(key, shard, IndexOf(_shards[shard], key)));
        }

        return _last.Place;
    }

    private readonly record struct Place(Entry Key, int Shard, int Index);

    private readonly record struct Entry(ulong High, ulong Low, long Seq = 0, long Ticks = 0);
}
