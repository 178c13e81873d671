using System.Buffers;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using Longview.Core.Definitions;
using Longview.Core.Experiments;

namespace Longview.Core.Log;

/// <summary>Writes records as line bodies: JSON objects that still lack their hash and closing brace.</summary>
public sealed class RecordWriter : IDisposable
{
    /// <summary>The first version of the log format. A log states its own in its first line.</summary>
    public const int Format = 1;

    private readonly ArrayBufferWriter<byte> _buffer = new();
    private readonly Utf8JsonWriter _json;
    private Design _design;

    public RecordWriter(Design design)
    {
        _design = design;
        _json = new(_buffer, new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping, SkipValidation = true });
    }

    public static string TypeOf(LogRecord record) => RecordKinds.For(record).Name;

    /// <summary>The bytes hold until the next call.</summary>
    public ReadOnlySpan<byte> Body(long seq, LogRecord record)
    {
        var kind = RecordKinds.For(record);
        _buffer.ResetWrittenCount();
        _json.Reset();
        _json.WriteStartObject();
        _json.WriteNumber("seq"u8, seq);
        _json.WriteString("type"u8, kind.Name);
        _json.WriteString("at"u8, record.At.UtcDateTime);
        kind.Write(new(_json, _design), record);
        _json.Flush();
        if (record is Operated { Action: Amend amend })
        {
            _design = amend.Definition.Design;
        }

        var body = _buffer.WrittenSpan;
        return Ascii.IsValid(body) && body.IndexOf(HashChain.HashMember) < 0 ? body : Escape(Encoding.UTF8.GetString(body));
    }

    public void Dispose() => _json.Dispose();

    // A log is pure ASCII, which no code page can damage. A user's own member named "hash" is escaped too, so that
    // the text before a line's hash occurs in it only once.
    private static byte[] Escape(string body) =>
        Encoding.ASCII.GetBytes(
            string.Concat(
                    body.Select(character =>
                        char.IsAscii(character) ? character.ToString() : FormattableString.Invariant($"\\u{(int)character:X4}")
                    )
                )
                .Replace(",\"hash\":", ",\"\\u0068ash\":", StringComparison.Ordinal)
        );
}
