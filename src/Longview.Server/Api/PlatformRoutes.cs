using Longview.Contracts;
using Longview.Core.Experiments;
using Longview.Server.Access;
using Longview.Server.Erasing;
using Longview.Server.Health;
using Longview.Server.Rebuilding;

namespace Longview.Server.Api;

internal static class PlatformRoutes
{
    public static void MapPlatform(this RouteGroupBuilder api)
    {
        var routes = api.MapGroup("").WithTags("Platform");
        routes
            .MapGet("/platform", (HealthProbe probe) => probe.LookAsync())
            .Named("getPlatform", "Read the queues and lags")
            .RequireRole(Role.Viewer);
        routes.MapPost("/requeue", (Delegate)RequeueAsync).Named("requeue", "Send the error queues' messages back");
        routes
            .MapPost("/rebuild", RebuildAsync)
            .Named("rebuild", "Make the derived tables again from the logs")
            .WithDescription("One experiment at a time. Its assignments and outcomes wait meanwhile.")
            .Takes<RebuildRequest>();
        routes
            .MapPost("/erase", EraseAsync)
            .Named("erase", "Forget a person")
            .WithDescription("In every experiment with erasable ids, linked ids included. No log changes.")
            .Takes<EraseRequest>();
    }

    private static async Task<RequeueReply> RequeueAsync(HttpContext http) =>
        http.RequestServices.GetService<IBrokerWatch>() is { } queues
            ? new(await queues.RequeueAsync(http.RequestAborted))
            : throw new ConflictException("--rabbitmq", "this node runs without a broker, so it has no error queues.");

    private static async Task<RebuildReply> RebuildAsync(HttpContext http, Rebuilder rebuilder)
    {
        using var body = await RequestBody.ReadAsync(http);
        return await rebuilder.RebuildAsync(
            body.Json.Only("id")["id"].IsPresent ? body.Json["id"].Text() : null,
            http.RequestAborted
        );
    }

    private static async Task<EraseReply> EraseAsync(HttpContext http, Eraser eraser)
    {
        using var body = await RequestBody.ReadAsync(http);
        return await eraser.EraseAsync(body.Json.Only("unit")["unit"].Identifier(), http.RequestAborted);
    }
}
