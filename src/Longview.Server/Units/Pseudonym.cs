using System.Security.Cryptography;

namespace Longview.Server.Units;

/// <summary>A caller's id, and the token that stands for it in one log.</summary>
/// <param name="Salt">Keys the tokens of its reports. Once it is erased, no one can test an order's number against the log.</param>
internal sealed record Pseudonym(string Id, string Token, Guid Salt)
{
    public const int TokenBytes = 12;

    public static Pseudonym For(string id)
    {
        Span<byte> random = stackalloc byte[TokenBytes + 16];
        RandomNumberGenerator.Fill(random);
        return new(id, Convert.ToHexStringLower(random[..TokenBytes]), new(random[TokenBytes..]));
    }
}
