using System.Text.Json;
using Longview.Core.Input;
using Longview.Server.Dashboard.Models;
using Longview.Server.Dashboard.Pages;
using Longview.Server.Operating;

namespace Longview.Server.Dashboard;

internal static class WebhookPages
{
    public static void MapWebhookPages(this RouteGroupBuilder pages)
    {
        pages.MapGet("/webhooks", async (Subscriptions webhooks, CancellationToken cancel) =>
            new Html<WebhooksPage>(new WebhooksModel(await webhooks.ListAsync(cancel)))
        );
        pages.MapPost("/webhooks", ChangeAsync);
    }

    private static async Task<IResult> ChangeAsync(HttpContext http, Subscriptions webhooks, CancellationToken cancel)
    {
        var form = await SignInRoutes.ReadFormAsync(http);
        if (form["remove"] is [{ } id])
        {
            await webhooks.RemoveAsync(id, cancel);
            return Results.Redirect("/webhooks");
        }

        try
        {
            var request = JsonSerializer.SerializeToElement(
                new { url = form["url"].ToString().Trim(), kinds = form["kinds"].ToArray() }
            );
            var added = await webhooks.AddAsync(new(request), cancel);
            return new Html<WebhooksPage>(new WebhooksModel(await webhooks.ListAsync(cancel)) { Secret = added.Secret });
        }
        catch (InvalidInputException refusal)
        {
            var model = new WebhooksModel(await webhooks.ListAsync(cancel)) { Error = refusal.Message, TypedUrl = form["url"] };
            return new Html<WebhooksPage>(model, StatusCodes.Status400BadRequest);
        }
    }
}
