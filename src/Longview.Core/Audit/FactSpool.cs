using System.Runtime.InteropServices;
using Longview.Core.Experiments;

namespace Longview.Core.Audit;

/// <summary>
/// The assignments and outcomes that the verifier has passed, kept in case an amendment scores them again. Given somewhere
/// to shelve them, it holds one block in memory however long the log is.
/// </summary>
/// <param name="openShelf">Gives an empty stream that can seek, or null if there is none to be had.</param>
internal sealed class FactSpool(int metrics, Func<Stream?>? openShelf) : IDisposable
{
    private const int BlockWords = 1 << 16;

    private readonly List<long[]> _kept = [];
    private long[] _block = new long[BlockWords];
    private int _used;
    private Stream? _shelf;
    private long _shelved;

    // A fact is a tag, the unit and the place, and then the hour and the probability, or else the values.
    private int LongestFact => 3 + Math.Max(2, metrics);

    public void Add(in UnitFact fact)
    {
        // A tag of 0 ends a block.
        if (_used + LongestFact >= BlockWords)
        {
            PutAway();
        }

        Write(fact.Values is null ? fact.Arm + 1 : -(fact.Arm + 1));
        Write((long)fact.Unit);
        Write(fact.Place);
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
            var (arm, unit, place) = ((int)Math.Abs(words[0]) - 1, (ulong)words[1], words[2]);
            if (words[0] > 0)
            {
                rescoring.Observe(new(unit, arm, place, words[3], BitConverter.Int64BitsToDouble(words[4]), null));
                words = words[5..];
                continue;
            }

            MemoryMarshal.Cast<long, double>(words.Slice(3, metrics)).CopyTo(values);
            rescoring.Observe(new(unit, arm, place, 0, 0, values));
            words = words[(3 + metrics)..];
        }
    }
}
