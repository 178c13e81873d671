using Longview.Server.Access;
using Longview.Server.Health;

namespace Longview.Server.Api;

internal static class HealthRoutes
{
    public static void MapHealth(this WebApplication app)
    {
        var routes = app.MapGroup("/health").WithTags("Platform");
        routes.MapGet("/live", () => JsonReply.Of(new { Status = "live" })).WithSummary("Whether the process answers");
        routes
            .MapGet("/ready", ReadyAsync)
            .WithSummary("Whether this node reaches the database and any broker")
            .WithDescription("503 if it does not.");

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
        return Results.Json(
            new
            {
                Status = health.Ready ? "ready" : "not ready",
                health.Database,
                health.Broker,
                Projection = projection,
            },
            statusCode: health.Ready ? StatusCodes.Status200OK : StatusCodes.Status503ServiceUnavailable
        );
    }
}
