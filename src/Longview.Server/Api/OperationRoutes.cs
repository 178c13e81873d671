using Longview.Contracts;
using Longview.Server.Access;
using Longview.Server.Describing;
using Longview.Server.Operating;
using Longview.Server.Reading;

namespace Longview.Server.Api;

internal static class OperationRoutes
{
    public static void MapOperations(this RouteGroupBuilder experiments)
    {
        var routes = experiments.MapGroup("/{id}").WithTags("Operating");
        foreach (var verb in Actions.All)
        {
            routes
                .MapPost($"/{verb.Verb}", (string id, HttpContext http, Operations operations, ExperimentReader reader) =>
                    OperateAsync(id, verb, http, operations, reader)
                )
                .Named(verb.Verb, verb.Title)
                .WithDescription(
                    $"{verb.Effect} Logged with the key's name and the reason. With `preview: true` nothing is stored."
                )
                .WithMetadata(new BodyShape(BodyOf(verb)))
                .RequireRole(verb.IsForAdmins ? Role.Admin : Role.Editor);
        }
    }

    private static async Task<ExperimentState> OperateAsync(
        string id,
        OperatorVerb verb,
        HttpContext http,
        Operations operations,
        ExperimentReader reader
    )
    {
        using var body = await RequestBody.ReadAsync(http);
        var preview = await operations.OperateAsync(id, verb, body.Json, http.Key().Name, http.RequestAborted);
        return preview ?? await reader.StateAsync(id, http.RequestAborted);
    }

    private static Type BodyOf(OperatorVerb verb) =>
        verb.Verb switch
        {
            "reschedule" => typeof(RescheduleRequest),
            "retire" => typeof(RetireRequest),
            "override" => typeof(OverrideRequest),
            "amend" => typeof(AmendRequest),
            "exclude" => typeof(ExcludeRequest),
            _ => typeof(OperationRequest),
        };
}
