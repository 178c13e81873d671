using Longview.Contracts;
using Longview.Core.Definitions;
using Longview.Core.Input;
using Longview.Server.Access;

namespace Longview.Server.Api;

internal static class KeyRoutes
{
    public static void MapKeys(this RouteGroupBuilder api)
    {
        var routes = api.MapGroup("/keys").WithTags("Keys");
        routes.MapGet("/", (KeyRing keys, CancellationToken cancel) => keys.ListAsync(cancel)).Named("listKeys", "List keys");
        routes
            .MapPost("/", IssueAsync)
            .Named("createKey", "Make a key")
            .Takes<KeyRequest>()
            .Produces<IssuedKey>(StatusCodes.Status201Created);
        routes
            .MapDelete("/{name}", (string name, KeyRing keys, CancellationToken cancel) => keys.RevokeAsync(name, cancel))
            .Named("revokeKey", "Revoke a key")
            .WithDescription("Every node refuses it within a second.");
    }

    private static async Task<IResult> IssueAsync(HttpContext http, KeyRing keys)
    {
        using var body = await RequestBody.ReadAsync(http);
        var name = DesignReader.ReadId(body.Json.Only("name", "role")["name"]);
        return Results.Json(
            await keys.IssueAsync(name, body.Json["role"].Choice<Role>(), http.RequestAborted),
            statusCode: StatusCodes.Status201Created
        );
    }
}
