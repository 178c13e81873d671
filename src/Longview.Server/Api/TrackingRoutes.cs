using Longview.Contracts;
using Longview.Server.Access;
using Longview.Server.Traffic;

namespace Longview.Server.Api;

/// <summary>Segment's HTTP tracking API, with its limits and its status codes.</summary>
internal sealed class TrackingRoutes(Tracking tracking, BrowserGate browsers, TimeProvider clock)
{
    private const string Replies =
        "The reply comes once all is durable. It is 200 even if a call is refused: see `errors`. Bad JSON or too large a body is 400.";

    private static readonly (string Path, string? Type)[] OfStockClients =
    [
        ("page", "page"),
        ("screen", "screen"),
        ("group", "group"),
        ("import", null),
        ("b", null),
        .. TrackedCall.Types.Select(type => (type[..1], (string?)type)),
    ];

    public void Map(RouteGroupBuilder api)
    {
        var routes = browsers.Open(api.MapGroup("").WithTags("Tracked events").RequireRole(Role.Client));
        Map(routes, "batch", type: null).Named("trackBatch", "Send many calls").Takes<TrackEvents>();
        Map(routes, "track", "track").Named("track", "Send an event").Takes<TrackingCall>();
        Map(routes, "identify", "identify").Named("identify", "Link a user's id to an anonymous one").Takes<TrackingCall>();
        Map(routes, "alias", "alias").Named("alias", "Link a user's id to a previous one").Takes<TrackingCall>();
        foreach (var (path, type) in OfStockClients)
        {
            Map(routes, path, type).ExcludeFromDescription();
        }
    }

    /// <param name="type">Of a call that names none.</param>
    private RouteHandlerBuilder Map(RouteGroupBuilder routes, string path, string? type)
    {
        async Task<JsonReply<TrackingReply>> TrackAsync(HttpContext http, CancellationToken cancel)
        {
            var json = await TrackingBody.ReadAsync(http);
            var sender = new EventSender(clock.GetUtcNow(), http.HasBrowserKey());
            return new(await tracking.TrackAsync(json, type, sender, cancel));
        }

        return routes.MapPost($"/{path}", TrackAsync).WithMetadata(new TrackingBody()).WithDescription(Replies);
    }
}
