using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization;
using Longview.Server.Storage;

namespace Longview.Server.Traffic;

/// <summary>What one id gives under the platform's key: the digest that finds its held events, and the key that opens them.</summary>
internal sealed class HeldSeal(byte[] platformKey, string id)
{
    private const int NonceBytes = 12;
    private const int TagBytes = 16;

    // A metric with no value is NaN.
    private static readonly JsonSerializerOptions Json = new()
    {
        NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
    };

    private readonly byte[] _secret = HMACSHA256.HashData(platformKey, Encoding.UTF8.GetBytes(id));

    public string Id => id;

    public Guid Digest => new(_secret.AsSpan(..16));

    /// <summary>A message's id or an order's number may name the person too.</summary>
    public HeldRow Close(HeardEvent heard)
    {
        var plain = JsonSerializer.SerializeToUtf8Bytes(heard, Json);
        var bytes = new byte[NonceBytes + TagBytes + plain.Length];
        RandomNumberGenerator.Fill(bytes.AsSpan(..NonceBytes));
        using var cipher = Cipher();
        cipher.Encrypt(
            bytes.AsSpan(..NonceBytes),
            plain,
            bytes.AsSpan(NonceBytes + TagBytes),
            bytes.AsSpan(NonceBytes, TagBytes)
        );
        return new(Digest, heard.Name, bytes);
    }

    public HeardEvent Open(byte[] bytes)
    {
        var plain = new byte[bytes.Length - NonceBytes - TagBytes];
        using var cipher = Cipher();
        cipher.Decrypt(
            bytes.AsSpan(..NonceBytes),
            bytes.AsSpan(NonceBytes + TagBytes),
            bytes.AsSpan(NonceBytes, TagBytes),
            plain
        );
        return JsonSerializer.Deserialize<HeardEvent>(plain, Json)!;
    }

    private AesGcm Cipher() => new(_secret.AsSpan(16..), TagBytes);
}
