using Longview.Contracts;
using Longview.Server.Access;
using Longview.Server.Traffic;

namespace Longview.Server.Api;

/// <summary>Segment's HTTP tracking API, with its limits and its status codes.</summary>
internal sealed class TrackingRoutes(Tracking tracking, BrowserGate browsers, TimeProvider clock)
{
    private const int MostBatchBytes = 500 * 1024;

    private const string Replies =
        "The reply comes once all is durable. It is 200 even if a call is refused: see `errors`. Bad JSON or too large a body is 400.";

    public void Map(RouteGroupBuilder api)
    {
        var routes = browsers.Open(api.MapGroup("").WithTags("Tracked events").RequireRole(Role.Client));
        Map(routes, "batch", type: null, new(MostBatchBytes)).Named("trackBatch", "Send many calls").Takes<TrackEvents>();
        (string Type, string Summary)[] singles =
        [
            ("track", "Send an event"),
            ("identify", "Link a user's id to an anonymous one"),
            ("alias", "Link a user's id to a previous one"),
        ];
        foreach (var (type, summary) in singles)
        {
            Map(routes, type, type, new(TrackedCall.MostBytes)).Named(type, summary).Takes<TrackingCall>();
        }

        // A pipeline sends these too. All that they can do is link ids.
        foreach (var type in (string[])["page", "screen", "group"])
        {
            Map(routes, type, type, new(TrackedCall.MostBytes)).ExcludeFromDescription();
        }
    }

    private RouteHandlerBuilder Map(RouteGroupBuilder routes, string path, string? type, TrackingBody body)
    {
        async Task<JsonReply<TrackingReply>> TrackAsync(HttpContext http, CancellationToken cancel)
        {
            var json = await body.ReadAsync(http);
            var sender = new EventSender(clock.GetUtcNow(), IsBrowser: http.Key().Role == Role.Browser);
            return new(await tracking.TrackAsync(json, type, sender, cancel));
        }

        return routes.MapPost($"/{path}", TrackAsync).WithMetadata(body).WithDescription(Replies);
    }
}
