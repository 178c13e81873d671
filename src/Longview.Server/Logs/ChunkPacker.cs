using System.Buffers;
using System.Text;
using Longview.Core.Definitions;
using Longview.Core.Log;
using Longview.Server.Storage;

namespace Longview.Server.Logs;

/// <summary>Chains records on to a log's head, and packs them into few events.</summary>
internal sealed class ChunkPacker(Design design, LogHead head) : IDisposable
{
    /// <summary>As a .NET string, even with its JSON escapes, this stays off the large object heap.</summary>
    private const int ChunkBytes = 30 * 1024;

    private readonly RecordWriter _writer = new(design);
    private readonly HashChain _chain = new(head);
    private readonly ArrayBufferWriter<byte> _bodies = new();
    private List<LogChunk> _chunks = [];
    private LogHead _sealed = head;
    private long _seq = head.Seq;

    public void Add(LogRecord record)
    {
        var body = _writer.Body(++_seq, record);
        _chain.Add(body);
        _bodies.Write(body);
        _bodies.Write("\n"u8);
        if (_bodies.WrittenCount >= ChunkBytes)
        {
            Seal();
        }
    }

    /// <summary>All that was added since the last call.</summary>
    public List<LogChunk> Take()
    {
        if (_bodies.WrittenCount > 0)
        {
            Seal();
        }

        var taken = _chunks;
        _chunks = [];
        return taken;
    }

    public void Dispose()
    {
        _writer.Dispose();
        _chain.Dispose();
    }

    private void Seal()
    {
        var end = _chain.Head;
        _chunks.Add(new(_sealed.Seq + 1, end.Seq, _sealed.Hash, end.Hash, Encoding.UTF8.GetString(_bodies.WrittenSpan)));
        _sealed = end;
        _bodies.ResetWrittenCount();
    }
}
