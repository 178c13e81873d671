using System.Runtime.InteropServices;
using System.Text;

namespace Longview.Core.Policies;

/// <summary>
/// Saves or restores state bit for bit. A class lists its fields once, and the same list serves both directions.
/// Any change to such a list needs a new <c>Experiment.SnapshotFormat</c>.
/// </summary>
public sealed class StateCodec
{
    private readonly Stream _stream;
    private readonly bool _restoring;

    internal StateCodec(Stream stream, bool restoring) => (_stream, _restoring) = (stream, restoring);

    internal bool IsRestoring => _restoring;

    internal static byte[] Save(Action<StateCodec> transfer)
    {
        using var bytes = new MemoryStream();
        transfer(new(bytes, restoring: false));
        return bytes.ToArray();
    }

    internal static void Restore(byte[] saved, Action<StateCodec> transfer) =>
        transfer(new(new MemoryStream(saved), restoring: true));

    /// <summary>A struct must have no padding, or stray bytes would enter the snapshot.</summary>
    public void Field<T>(ref T value)
        where T : unmanaged => Items(new Span<T>(ref value));

    public void Field(ref DateTimeOffset time)
    {
        var (ticks, offset) = (time.Ticks, time.Offset);
        Field(ref ticks);
        Field(ref offset);
        time = new(ticks, offset);
    }

    /// <summary>For an array whose length follows from the definition.</summary>
    public void Items<T>(Span<T> values)
        where T : unmanaged
    {
        if (_restoring)
        {
            _stream.ReadExactly(MemoryMarshal.AsBytes(values));
        }
        else
        {
            _stream.Write(MemoryMarshal.AsBytes(values));
        }
    }

    public void List<T>(List<T> values)
        where T : unmanaged
    {
        var count = values.Count;
        Field(ref count);
        CollectionsMarshal.SetCount(values, count);
        Items(CollectionsMarshal.AsSpan(values));
    }

    /// <summary>Saves the value and returns it, or else returns the one that was saved.</summary>
    internal T Value<T>(T value)
        where T : unmanaged
    {
        Field(ref value);
        return value;
    }

    internal DateTimeOffset Value(DateTimeOffset time)
    {
        Field(ref time);
        return time;
    }

    internal string Value(string text)
    {
        List<byte> utf8 = [.. Encoding.UTF8.GetBytes(text)];
        List(utf8);
        return _restoring ? Encoding.UTF8.GetString(CollectionsMarshal.AsSpan(utf8)) : text;
    }
}
