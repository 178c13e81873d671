namespace Longview.Simulation.Files;

/// <summary>Shows a stream's first bytes without using them up, even if it is a pipe. It owns the stream.</summary>
public sealed class PeekableStream : Stream
{
    private readonly Stream _inner;
    private readonly byte[] _start = new byte[4];
    private readonly int _startLength;
    private int _startRead;

    public PeekableStream(Stream inner)
    {
        _inner = inner;
        _startLength = inner.ReadAtLeast(_start, _start.Length, throwOnEndOfStream: false);
    }

    public ReadOnlySpan<byte> Start => _start.AsSpan(0, _startLength);

    public override bool CanRead => true;

    public override bool CanSeek => false;

    public override bool CanWrite => false;

    public override long Length => throw new NotSupportedException();

    public override long Position
    {
        get => throw new NotSupportedException();
        set => throw new NotSupportedException();
    }

    public override int Read(byte[] buffer, int offset, int count) => Read(buffer.AsSpan(offset, count));

    public override int Read(Span<byte> buffer)
    {
        if (_startRead == _startLength)
        {
            return _inner.Read(buffer);
        }

        var count = Math.Min(buffer.Length, _startLength - _startRead);
        Start.Slice(_startRead, count).CopyTo(buffer);
        _startRead += count;
        return count;
    }

    public override void Flush() { }

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    protected override void Dispose(bool disposing)
    {
        if (disposing)
        {
            _inner.Dispose();
        }

        base.Dispose(disposing);
    }
}
