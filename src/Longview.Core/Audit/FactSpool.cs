using System.Runtime.InteropServices;
using Longview.Core.Definitions;
using Longview.Core.Estimates;

namespace Longview.Core.Audit;

/// <summary>
/// The assignments and outcomes that the verifier has passed, kept in case an amendment scores them again. Given somewhere
/// to shelve them, it holds one block in memory however long the log is.
/// </summary>
/// <param name="openShelf">Gives an empty stream that can seek, or null if there is none to be had.</param>
internal sealed class FactSpool(int metrics, Func<Stream?>? openShelf) : IDisposable
{
    private const int BlockWords = 1 << 16;

    // A tag holds the kind in its lowest bits, then these two bits, the segment, counting from 1, in its second byte, and the arm from its third on.
    private const long HoldoutBit = 0x10;
    private const long CovariateBit = 0x20;

    private readonly List<long[]> _kept = [];
    private long[] _block = new long[BlockWords];
    private int _used;
    private Stream? _shelf;
    private long _shelved;

    // A fact is a tag, the unit, the place and any covariate, and then the hour and the probability, or else the values.
    private int LongestFact => 4 + Math.Max(2, metrics);

    public void Add(in UnitFact fact)
    {
        // A tag of 0 ends a block.
        if (_used + LongestFact >= BlockWords)
        {
            PutAway();
        }

        var covariate = fact.Traits?.Covariate;
        var flags = (fact.IsHoldout ? HoldoutBit : 0) | (covariate is null ? 0 : CovariateBit);
        Write(((long)fact.Arm << 16) | ((fact.Traits?.Segment + 1L ?? 0) << 8) | flags | (long)fact.Kind);
        Write((long)fact.Unit);
        Write(fact.Place);
        if (covariate is not null)
        {
            Write(BitConverter.DoubleToInt64Bits(covariate.Value));
        }

        if (fact.Values is null)
        {
            Write(fact.Hour);
            Write(BitConverter.DoubleToInt64Bits(fact.Probability));
            return;
        }

        foreach (var value in fact.Values)
        {
            Write(BitConverter.DoubleToInt64Bits(value));
        }
    }

    public Rescoring Replay(Rescoring rescoring)
    {
        var block = new long[BlockWords];
        for (var number = 0L; _shelf is not null && number < _shelved; number++)
        {
            _shelf.Position = number * BlockWords * sizeof(long);
            _shelf.ReadExactly(MemoryMarshal.AsBytes(block.AsSpan()));
            Replay(block, rescoring);
        }

        _kept.ForEach(kept => Replay(kept, rescoring));
        Replay(_block, rescoring);
        return rescoring;
    }

    public void Dispose() => _shelf?.Dispose();

    private void Write(long word) => _block[_used++] = word;

    private void PutAway()
    {
        if (_shelved == 0 && _kept.Count == 0)
        {
            _shelf = openShelf?.Invoke();
        }

        // Once a block has had to stay in memory the later ones must too, to keep their order.
        if (_kept.Count == 0 && TryShelve())
        {
            Array.Clear(_block);
        }
        else
        {
            _kept.Add(_block);
            _block = new long[BlockWords];
        }

        _used = 0;
    }

    private bool TryShelve()
    {
        if (_shelf is null)
        {
            return false;
        }

        try
        {
            _shelf.Position = _shelved * BlockWords * sizeof(long);
            _shelf.Write(MemoryMarshal.AsBytes(_block.AsSpan()));
            _shelved++;
            return true;
        }
        catch (IOException)
        {
            return false;
        }
    }

    private void Replay(ReadOnlySpan<long> words, Rescoring rescoring)
    {
        var values = new double[metrics];
        while (words[0] != 0)
        {
            var (tag, unit, place) = (words[0], (ulong)words[1], words[2]);
            double? covariate = (tag & CovariateBit) == 0 ? null : BitConverter.Int64BitsToDouble(words[3]);
            words = words[(covariate is null ? 3 : 4)..];
            var fact = new UnitFact((FactKind)(tag & (HoldoutBit - 1)), unit, (int)(tag >> 16), place, (tag & HoldoutBit) != 0)
            {
                Traits = Traits.Of((byte)(tag >> 8) is > 0 and var segment ? segment - 1 : null, covariate),
            };
            if (fact.Kind != FactKind.Settled)
            {
                rescoring.Observe(fact with { Hour = words[0], Probability = BitConverter.Int64BitsToDouble(words[1]) });
                words = words[2..];
                continue;
            }

            MemoryMarshal.Cast<long, double>(words[..metrics]).CopyTo(values);
            rescoring.Observe(fact with { Values = values });
            words = words[metrics..];
        }
    }
}
