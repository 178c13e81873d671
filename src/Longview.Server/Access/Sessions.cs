using System.Security.Cryptography;
using System.Text;
using Marten;

namespace Longview.Server.Access;

/// <summary>A sign-in to the dashboard. Only hashes are stored, so reading the database signs no one in.</summary>
/// <param name="Id">The hash of the token in the browser's cookie.</param>
/// <param name="Seal">Ties the token to the key itself, and not only to its name.</param>
public sealed record DashboardSession(string Id, string KeyName, string Seal, DateTimeOffset Expires)
{
    /// <summary>Set for a person who came through OpenID Connect. The name is then theirs, and no key's.</summary>
    public Role? PersonsRole { get; init; }

    /// <summary>The provider's page that ends its own session of this person, if it has one.</summary>
    public string? SignOutUrl { get; init; }
}

/// <summary>Sign-ins live in PostgreSQL, so any node honours them, and they end when their key is revoked.</summary>
internal sealed class Sessions(IDocumentStore store, KeyRing keys, TimeProvider clock)
{
    public static readonly TimeSpan Lifetime = TimeSpan.FromHours(12);

    /// <summary>What a form must carry to show that it came from this session's own page.</summary>
    public static string FormToken(string token) => Digest(token, "form");

    /// <summary>Returns the token.</summary>
    public Task<string> BeginAsync(AccessKey key, CancellationToken cancel) =>
        BeginAsync(key, isPerson: false, signOutUrl: null, cancel);

    /// <summary>The role holds until the session ends.</summary>
    public Task<string> BeginForPersonAsync(string name, Role role, string? signOutUrl, CancellationToken cancel) =>
        BeginAsync(Person(name, role), isPerson: true, signOutUrl, cancel);

    private async Task<string> BeginAsync(AccessKey key, bool isPerson, string? signOutUrl, CancellationToken cancel)
    {
        var (token, now) = (RandomNumberGenerator.GetHexString(64, lowercase: true), clock.GetUtcNow());
        await using var session = store.LightweightSession();
        session.DeleteWhere<DashboardSession>(old => old.Expires < now);
        session.Store(
            new DashboardSession(Digest(token, "id"), key.Name, Digest(token, key.Hash), now + Lifetime)
            {
                PersonsRole = isPerson ? key.Role : null,
                SignOutUrl = signOutUrl,
            }
        );
        await session.SaveChangesAsync(cancel);
        return token;
    }

    public async Task<AccessKey?> FindAsync(string? token, CancellationToken cancel)
    {
        await using var session = store.QuerySession();
        var found = token is null ? null : await session.LoadAsync<DashboardSession>(Digest(token, "id"), cancel);
        if (found is null || found.Expires <= clock.GetUtcNow())
        {
            return null;
        }

        var key = found.PersonsRole is { } role ? Person(found.KeyName, role) : await keys.FindByNameAsync(found.KeyName, cancel);
        return key is not null && found.Seal == Digest(token!, key.Hash) ? key : null;
    }

    /// <summary>Returns the session's <see cref="DashboardSession.SignOutUrl"/>.</summary>
    public async Task<string?> EndAsync(string token, CancellationToken cancel)
    {
        await using var session = store.LightweightSession();
        var ended = await session.LoadAsync<DashboardSession>(Digest(token, "id"), cancel);
        session.Delete<DashboardSession>(Digest(token, "id"));
        await session.SaveChangesAsync(cancel);
        return ended?.SignOutUrl;
    }

    private static AccessKey Person(string name, Role role) => new(name, role, Hash: $"{role} {name}", CreatedAt: default);

    private static string Digest(string token, string purpose) =>
        Convert.ToHexStringLower(HMACSHA256.HashData(Encoding.UTF8.GetBytes(token), Encoding.UTF8.GetBytes(purpose)));
}
