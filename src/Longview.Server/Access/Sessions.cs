using System.Security.Cryptography;
using System.Text;
using Marten;

namespace Longview.Server.Access;

/// <summary>A sign-in to the dashboard. Only hashes are stored, so reading the database signs no one in.</summary>
/// <param name="Id">The hash of the token in the browser's cookie.</param>
/// <param name="Seal">Ties the token to the key itself, and not only to its name.</param>
public sealed record DashboardSession(string Id, string KeyName, string Seal, DateTimeOffset Expires);

/// <summary>Sign-ins live in PostgreSQL, so any node honours them, and they end when their key is revoked.</summary>
internal sealed class Sessions(IDocumentStore store, KeyRing keys, TimeProvider clock)
{
    public static readonly TimeSpan Lifetime = TimeSpan.FromHours(12);

    /// <summary>What a form must carry to show that it came from this session's own page.</summary>
    public static string FormToken(string token) => Digest(token, "form");

    /// <summary>Returns the token.</summary>
    public async Task<string> BeginAsync(AccessKey key, CancellationToken cancel)
    {
        var (token, now) = (RandomNumberGenerator.GetHexString(64, lowercase: true), clock.GetUtcNow());
        await using var session = store.LightweightSession();
        session.DeleteWhere<DashboardSession>(old => old.Expires < now);
        session.Store(new DashboardSession(Digest(token, "id"), key.Name, Digest(token, key.Hash), now + Lifetime));
        await session.SaveChangesAsync(cancel);
        return token;
    }

    public async Task<AccessKey?> FindAsync(string? token, CancellationToken cancel)
    {
        await using var session = store.QuerySession();
        return
            token is not null
            && await session.LoadAsync<DashboardSession>(Digest(token, "id"), cancel) is { } found
            && found.Expires > clock.GetUtcNow()
            && await keys.FindByNameAsync(found.KeyName, cancel) is { } key
            && found.Seal == Digest(token, key.Hash)
            ? key
            : null;
    }

    public async Task EndAsync(string token, CancellationToken cancel)
    {
        await using var session = store.LightweightSession();
        session.Delete<DashboardSession>(Digest(token, "id"));
        await session.SaveChangesAsync(cancel);
    }

    private static string Digest(string token, string purpose) =>
        Convert.ToHexStringLower(HMACSHA256.HashData(Encoding.UTF8.GetBytes(token), Encoding.UTF8.GetBytes(purpose)));
}
