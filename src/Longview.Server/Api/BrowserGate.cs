using System.Net;
using System.Threading.RateLimiting;
using Longview.Contracts;
using Longview.Core.Input;
using Longview.Server.Access;
using Longview.Server.Refusals;

namespace Longview.Server.Api;

/// <summary>The limits on a key that anyone can read from a page: where it may come from, and how often.</summary>
internal sealed class BrowserGate : IDisposable
{
    private const int VisitorRate = 20;

    /// <summary>A visitor may send this many seconds' worth at once.</summary>
    private const int BurstSeconds = 5;

    private readonly IReadOnlyList<string> _origins;
    private readonly PartitionedRateLimiter<string> _byVisitor = Limiter(VisitorRate, VisitorRate * BurstSeconds);
    private readonly PartitionedRateLimiter<string> _byKey;

    public BrowserGate(IReadOnlyList<string> origins, int rate) => (_origins, _byKey) = (origins, Limiter(rate, rate));

    public bool HasOrigins => _origins.Count > 0;

    /// <summary>Lets browser keys use the route, and the listed origins read its replies.</summary>
    public TBuilder Open<TBuilder>(TBuilder route)
        where TBuilder : IEndpointConventionBuilder
    {
        route.WithMetadata(this);
        if (HasOrigins)
        {
            route.RequireCors(policy =>
                policy
                    .WithOrigins([.. _origins])
                    .AllowAnyHeader()
                    .WithMethods(HttpMethods.Post)
                    .WithExposedHeaders("ETag", "Retry-After")
                    .SetPreflightMaxAge(TimeSpan.FromHours(2))
            );
        }

        return route;
    }

    /// <summary>Null if the request may go on.</summary>
    public Problem? Refusal(HttpContext http, AccessKey key)
    {
        // CORS alone would only hide the reply, after the work was done.
        if (http.Request.Headers.Origin is [{ } origin] && !_origins.Contains(origin))
        {
            var cause = $"Origin: {Wording.Quote(origin)} is not among those of \"serve --browser-origins\".";
            return Problems.Of(StatusCodes.Status403Forbidden, cause, "Origin");
        }

        // The visitor's limit comes first, so that one who is over it takes nothing from the others.
        var isWithinRate = TryTake(_byVisitor, AddressOf(http)) && TryTake(_byKey, key.Name);
        return isWithinRate
            ? null
            : Problems.Of(StatusCodes.Status429TooManyRequests, "Too many requests with this browser key.");
    }

    public void Dispose()
    {
        _byVisitor.Dispose();
        _byKey.Dispose();
    }

    // The last entry is the nearest proxy's own word. Earlier ones are whatever the visitor sent.
    private static string AddressOf(HttpContext http)
    {
        var forwarded = http.Request.Headers["X-Forwarded-For"].ToString().Split(',')[^1].Trim();
        var address = IPEndPoint.TryParse(forwarded, out var visitor) ? visitor.Address : http.Connection.RemoteIpAddress;
        return $"{address}";
    }

    private static bool TryTake(PartitionedRateLimiter<string> limiter, string who)
    {
        using var lease = limiter.AttemptAcquire(who);
        return lease.IsAcquired;
    }

    private static PartitionedRateLimiter<string> Limiter(int perSecond, int burst)
    {
        var bucket = new TokenBucketRateLimiterOptions
        {
            TokenLimit = burst,
            TokensPerPeriod = perSecond,
            ReplenishmentPeriod = TimeSpan.FromSeconds(1),
        };
        return PartitionedRateLimiter.Create<string, string>(who => RateLimitPartition.GetTokenBucketLimiter(who, _ => bucket));
    }
}
