using System.Buffers.Binary;
using System.Security.Cryptography;
using System.Text;

namespace Longview.Core.Numerics;

/// <summary>Keys that follow from an experiment's seed and id, and from which the seed does not follow.</summary>
internal static class Seeds
{
    /// <summary>A seed has only 53 bits, so each try at guessing it from a key is made slow.</summary>
    private const int Stretching = 10_000;

    /// <summary>So that two experiments with one seed do not give their units the same arms.</summary>
    public static ulong ForExperiment(string experimentId, ulong seed) =>
        SipHash.Of(seed, 0, Encoding.UTF8.GetBytes(experimentId));

    /// <summary>By PBKDF2 with SHA-256. It takes some milliseconds.</summary>
    public static (ulong, ulong) OneWayKey(string experimentId, ulong seed, DrawPurpose purpose)
    {
        Span<byte> secret = stackalloc byte[sizeof(ulong)];
        BinaryPrimitives.WriteUInt64LittleEndian(secret, seed);
        byte[] salt = [(byte)purpose, .. Encoding.UTF8.GetBytes(experimentId)];
        var key = Rfc2898DeriveBytes.Pbkdf2(secret, salt, Stretching, HashAlgorithmName.SHA256, outputLength: 16);
        return (BinaryPrimitives.ReadUInt64LittleEndian(key), BinaryPrimitives.ReadUInt64LittleEndian(key.AsSpan(8)));
    }
}
