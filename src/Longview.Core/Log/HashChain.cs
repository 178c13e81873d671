using System.Buffers;
using System.Security.Cryptography;
using System.Text;

namespace Longview.Core.Log;

/// <summary>Each line's hash is the SHA-256 of the previous hash, as hex text, followed by the line's body.</summary>
/// <remarks>A body is a line up to, and without, <see cref="HashMember"/>.</remarks>
public sealed class HashChain : IDisposable
{
    private const int HexLength = 2 * SHA256.HashSizeInBytes;

    private readonly IncrementalHash _sha = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
    private byte[] _input = new byte[1024];
    private long _seq;

    public HashChain(LogHead head)
    {
        _seq = head.Seq;
        Encoding.ASCII.GetBytes(head.Hash, _input);
    }

    public static ReadOnlySpan<byte> HashMember => ",\"hash\":"u8;

    /// <summary>The latest hash as hex text; empty before the first line.</summary>
    public ReadOnlySpan<byte> Hash => _input.AsSpan(0, _seq == 0 ? 0 : HexLength);

    public LogHead Head => new(_seq, Encoding.ASCII.GetString(Hash));

    public void Add(ReadOnlySpan<byte> body)
    {
        var length = Hash.Length + body.Length;
        if (_input.Length < length)
        {
            Array.Resize(ref _input, length);
        }

        body.CopyTo(_input.AsSpan(Hash.Length));
        Span<byte> digest = stackalloc byte[SHA256.HashSizeInBytes];
        _sha.AppendData(_input, 0, length);
        _sha.GetHashAndReset(digest);
        Convert.TryToHexStringLower(digest, _input, out _);
        _seq++;
    }

    /// <summary>Adds the body, and writes its whole line.</summary>
    public void Add(ReadOnlySpan<byte> body, IBufferWriter<byte> output)
    {
        Add(body);
        output.Write(body);
        output.Write(HashMember);
        output.Write("\""u8);
        output.Write(Hash);
        output.Write("\"}\n"u8);
    }

    public void Dispose() => _sha.Dispose();
}
