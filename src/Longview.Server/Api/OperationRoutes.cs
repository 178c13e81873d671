using Longview.Contracts;
using Longview.Server.Commits;
using Longview.Server.Operating;
using Longview.Server.Reading;

namespace Longview.Server.Api;

internal static class OperationRoutes
{
    public static void MapOperations(this RouteGroupBuilder experiments)
    {
        var routes = experiments.MapGroup("/{id}").WithTags("Operating");
        routes.Map<OperationRequest>("pause", "Pause", "Everyone gets the incumbent. The date still holds.");
        routes.Map<OperationRequest>("resume", "Resume", "Units get their own arms again.");
        routes.Map<OperationRequest>("cancel", "Cancel", "Everyone gets the incumbent for good, and nothing is committed.");
        routes.Map<RescheduleRequest>("reschedule", "Move the date", "The old date then does nothing.");
        routes.Map<RetireRequest>("retire", "Retire an arm", "Its units get the incumbent, and it cannot be committed to.");
    }

    private static void Map<TBody>(this RouteGroupBuilder routes, string verb, string summary, string description) =>
        routes
            .MapPost($"/{verb}", async (string id, HttpContext http, Writers writers, ExperimentReader reader) =>
            {
                var writer = await writers.GetAsync(id, http.RequestAborted);
                using var body = await RequestBody.ReadAsync(http);
                await writer.OperateAsync(verb, body.Json, http.Key().Name);
                return await reader.StateAsync(id, http.RequestAborted);
            })
            .Named(verb, summary)
            .WithDescription($"{description} Logged with the key's name and the reason. 409 once the experiment has ended.")
            .Takes<TBody>();
}
