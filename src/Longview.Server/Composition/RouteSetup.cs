using Longview.Server.Access;
using Longview.Server.Api;
using Longview.Server.Dashboard;
using Longview.Server.Http;

namespace Longview.Server.Composition;

internal static class RouteSetup
{
    public static void MapRoutes(this WebApplication app)
    {
        var keys = app.Services.GetRequiredService<KeyRing>();
        app.Use(Forwarding.InvokeAsync);
        app.Use((http, next) => ProblemReplies.InvokeAsync(http, next, app.Logger));
        if (app.Services.GetService<OidcOptions>() is not null)
        {
            app.UseAuthentication();
        }

        app.UseRouting();
        if (app.Services.GetRequiredService<BrowserGate>().HasOrigins)
        {
            app.UseCors();
        }

        app.Use((http, next) => KeyCheck.InvokeAsync(http, next, keys));

        // A route under /v1 is for admins unless it says otherwise.
        var api = app.MapGroup("/v1").RequireRole(Role.Admin);
        var experiments = api.MapGroup("/experiments");
        experiments.MapExperiments();
        ActivatorUtilities.CreateInstance<TrafficRoutes>(app.Services).Map(experiments);
        experiments.MapOperations();
        ActivatorUtilities.CreateInstance<TrackingRoutes>(app.Services).Map(api);
        api.MapKeys();
        api.MapWebhooks();
        api.MapPlan();
        api.MapPlatform();
        ActivatorUtilities.CreateInstance<OfrepRoutes>(app.Services).Map(app);
        app.MapHealth();
        app.MapApiReference();
        app.MapDashboard();
    }
}
