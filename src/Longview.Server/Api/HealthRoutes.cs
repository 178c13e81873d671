using System.Text.Json.Serialization;
using Longview.Server.Access;
using Longview.Server.Health;

namespace Longview.Server.Api;

internal static class HealthRoutes
{
    public static void MapHealth(this WebApplication app)
    {
        var routes = app.MapGroup("/health").WithTags("Platform");
        var live = () => JsonReply.Of(new { Status = "live" });
        routes.MapGet("/live", live).Named("checkLive", "Whether the process answers");
        routes
            .MapGet("/ready", ReadyAsync)
            .Named("checkReady", "Whether this node reaches the database and any broker")
            .WithDescription("503 if it does not.");

        // Many load balancers probe this way.
        routes.MapMethods("/live", [HttpMethods.Head], live).ExcludeFromDescription();
        routes.MapMethods("/ready", [HttpMethods.Head], ReadyAsync).ExcludeFromDescription();

        app.MapPrometheusScrapingEndpoint()
            .RequireRole(Role.Viewer)
            .Add(endpoint =>
            {
                var scrape = endpoint.RequestDelegate!;
                endpoint.RequestDelegate = async http =>
                {
                    await app.Services.GetRequiredService<Gauges>().RefreshAsync(http.RequestAborted);
                    await scrape(http);
                };
            });
    }

    // Anyone may ask, so the answer holds no figures.
    private static async Task<IResult> ReadyAsync(HealthProbe probe)
    {
        var health = await probe.LookAsync();
        var projection = health.ProjectionLagSeconds switch
        {
            null => "unknown",
            < PlatformAlerts.MostLagSeconds => "current",
            _ => "behind",
        };
        var clock = PlatformAlerts.IsClockOff(health) ? "out of step with the database's, which is used" : null;
        return Results.Json(
            new Readiness(health.Ready ? "ready" : "not ready", health.Database, health.Broker, projection, clock),
            statusCode: health.Ready ? StatusCodes.Status200OK : StatusCodes.Status503ServiceUnavailable
        );
    }

    private sealed record Readiness(
        string Status,
        string Database,
        string Broker,
        string Projection,
        [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] string? Clock
    );
}
