using System.Buffers.Text;
using System.Security.Cryptography;
using System.Text;
using JasperFx;
using Longview.Contracts;
using Longview.Core.Experiments;
using Longview.Core.Input;
using Longview.Server.Polling;
using Longview.Server.Refusals;
using Longview.Server.Storage;
using Marten;

namespace Longview.Server.Access;

/// <summary>The keys that open this platform. Each node keeps them in memory, and hears of a revocation within a second.</summary>
public sealed class KeyRing : IHostedService, IDisposable
{
    /// <summary>The name of the key that is given at start-up, which is never stored.</summary>
    private const string GivenKeyName = "admin";

    private readonly IDocumentStore _store;
    private readonly Confirmations _confirmations;
    private readonly TimeProvider _clock;
    private readonly AccessKey? _given;
    private readonly Refresher _refresher;
    private readonly SemaphoreSlim _refreshing = new(1);
    private volatile Dictionary<string, AccessKey> _byHash = [];
    private long _refreshedAt;

    /// <param name="givenKey">An admin key beside the stored ones.</param>
    internal KeyRing(
        IDocumentStore store,
        Confirmations confirmations,
        string? givenKey,
        TimeProvider clock,
        ILogger<KeyRing> logger
    )
    {
        (_store, _confirmations, _clock, _refresher) = (store, confirmations, clock, new(this, logger));
        _given = givenKey is null ? null : new(GivenKeyName, Role.Admin, Hash(givenKey), clock.GetUtcNow());
    }

    public static string NewSecret() => $"lv_{Base64Url.EncodeToString(RandomNumberGenerator.GetBytes(32))}";

    /// <summary>Makes an admin key if none was given and none is stored; otherwise null.</summary>
    public async Task<IssuedKey?> EnsureAdminAsync(CancellationToken cancel)
    {
        var keys = await LoadAsync(cancel);
        if (_given is not null || keys.Any(key => key is { Role: Role.Admin, RevokedAt: null }))
        {
            return null;
        }

        try
        {
            var name = Enumerable
                .Range(1, keys.Count + 1)
                .Select(number => $"admin-{number}")
                .First(name => keys.All(key => key.Name != name));
            return await IssueAsync(name, Role.Admin, cancel);
        }
        catch (ConflictException)
        {
            // Another node was first, and has shown its key.
            return null;
        }
    }

    public async Task StartAsync(CancellationToken cancellationToken)
    {
        await RefreshAsync(cancellationToken);
        await _refresher.StartAsync(cancellationToken);
    }

    public Task StopAsync(CancellationToken cancellationToken) => _refresher.StopAsync(cancellationToken);

    public void Dispose()
    {
        _refresher.Dispose();
        _refreshing.Dispose();
    }

    internal async Task<AccessKey?> FindByNameAsync(string name, CancellationToken cancel)
    {
        if (_byHash.Values.All(key => key.Name != name))
        {
            await RefreshAsync(cancel);
        }

        return _byHash.Values.FirstOrDefault(key => key.Name == name && key.RevokedAt is null);
    }

    /// <summary>Null if the key is unknown or revoked. A miss asks the database, in case another node has just made the key.</summary>
    internal async ValueTask<AccessKey?> FindAsync(string secret, CancellationToken cancel)
    {
        var hash = Hash(secret);
        if (!_byHash.ContainsKey(hash))
        {
            await RefreshAsync(cancel);
        }

        return _byHash.GetValueOrDefault(hash) is { RevokedAt: null } key ? key : null;
    }

    internal async Task<KeyList> ListAsync(CancellationToken cancel) =>
        new([.. (await LoadAsync(cancel)).OrderBy(key => key.Name, StringComparer.Ordinal).Select(Describe)]);

    internal async Task<IssuedKey> IssueAsync(string name, Role role, CancellationToken cancel)
    {
        var taken = new ConflictException(
            "name",
            $"{Wording.Quote(name)} is taken. A name is never used twice, because logs refer to it."
        );
        if (name == GivenKeyName)
        {
            throw taken;
        }

        var secret = NewSecret();
        await using var session = _store.LightweightSession();
        session.Insert(new AccessKey(name, role, Hash(secret), _clock.GetUtcNow()));
        try
        {
            await session.SaveChangesAsync(cancel);
        }
        catch (DocumentAlreadyExistsException)
        {
            throw taken;
        }

        await _confirmations.RequireAllAsync(cancel);
        return new(name, role.Name(), secret);
    }

    internal async Task<KeyState> RevokeAsync(string name, CancellationToken cancel)
    {
        var key = (await LoadAsync(cancel)).FirstOrDefault(key => key.Name == name)
            ?? throw new NotFoundException("name", "stored key", name);
        key = key with { RevokedAt = key.RevokedAt ?? _clock.GetUtcNow() };
        await using var session = _store.LightweightSession();
        session.Store(key);
        await session.SaveChangesAsync(cancel);
        await _confirmations.RequireAllAsync(cancel);
        await RefreshAsync(cancel);
        return Describe(key);
    }

    private static string Hash(string secret) => Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(secret)));

    private static KeyState Describe(AccessKey key) => new(key.Name, key.Role.Name(), key.CreatedAt, key.RevokedAt);

    private async Task<IReadOnlyList<AccessKey>> LoadAsync(CancellationToken cancel)
    {
        await using var session = _store.QuerySession();
        return await session.Query<AccessKey>().ToListAsync(cancel);
    }

    // Callers who wait together share one query, so wrong keys cannot flood the database.
    private async Task RefreshAsync(CancellationToken cancel)
    {
        var asked = _clock.GetTimestamp();
        await _refreshing.WaitAsync(cancel);
        try
        {
            if (_refreshedAt <= asked)
            {
                var started = _clock.GetTimestamp();
                var keys = await LoadAsync(cancel);
                _byHash = keys.Concat(_given is null ? [] : [_given]).DistinctBy(key => key.Hash).ToDictionary(key => key.Hash);
                _refreshedAt = started;
            }
        }
        finally
        {
            _refreshing.Release();
        }
    }

    private sealed class Refresher(KeyRing keys, ILogger logger) : PollingService(TimeSpan.FromMilliseconds(500), logger)
    {
        protected override Task PollAsync(CancellationToken cancel) => keys.RefreshAsync(cancel);
    }
}
