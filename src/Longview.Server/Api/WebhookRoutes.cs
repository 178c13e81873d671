using Longview.Contracts;
using Longview.Server.Operating;

namespace Longview.Server.Api;

internal static class WebhookRoutes
{
    public static void MapWebhooks(this RouteGroupBuilder api)
    {
        var routes = api.MapGroup("/webhooks").WithTags("Webhooks");
        routes
            .MapGet("/", (Subscriptions webhooks, CancellationToken cancel) => webhooks.ListAsync(cancel))
            .Named("listWebhooks", "List webhooks, and their failures");
        routes
            .MapPost("/", AddAsync)
            .Named("createWebhook", "Add a webhook")
            .Takes<WebhookRequest>()
            .Produces<WebhookState>(StatusCodes.Status201Created);
        routes
            .MapDelete("/{id}", (string id, Subscriptions webhooks, CancellationToken cancel) => webhooks.RemoveAsync(id, cancel))
            .Named("deleteWebhook", "Remove a webhook");
    }

    private static async Task<IResult> AddAsync(HttpContext http, Subscriptions webhooks)
    {
        using var body = await RequestBody.ReadAsync(http);
        return Results.Json(await webhooks.AddAsync(body.Json, http.RequestAborted), statusCode: StatusCodes.Status201Created);
    }
}
