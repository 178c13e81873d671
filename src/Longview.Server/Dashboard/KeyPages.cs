using Longview.Core.Definitions;
using Longview.Core.Experiments;
using Longview.Core.Input;
using Longview.Server.Access;
using Longview.Server.Dashboard.Models;
using Longview.Server.Dashboard.Pages;
using Longview.Server.Refusals;

namespace Longview.Server.Dashboard;

internal static class KeyPages
{
    public static void MapKeyPages(this RouteGroupBuilder pages)
    {
        pages.MapGet("/keys", async (KeyRing keys, CancellationToken cancel) =>
            new Html<KeysPage>(new KeysModel(await keys.ListAsync(cancel)))
        );
        pages.MapPost("/keys", ChangeAsync);
    }

    private static async Task<IResult> ChangeAsync(HttpContext http, KeyRing keys, CancellationToken cancel)
    {
        var form = await SignInRoutes.ReadFormAsync(http);
        if (form["revoke"] is [{ } revoked])
        {
            await keys.RevokeAsync(revoked, cancel);
            return Results.Redirect("/keys");
        }

        try
        {
            var name = DesignReader.ReadId(JsonField.Of(form["name"].ToString().Trim(), "name"));
            var role = JsonField.Of(form["role"].ToString(), "role").Choice<Role>();
            var issued = await keys.IssueAsync(name, role, cancel);
            return new Html<KeysPage>(new KeysModel(await keys.ListAsync(cancel), issued));
        }
        catch (Exception refusal) when (refusal is InvalidInputException or ConflictException)
        {
            var model = new KeysModel(await keys.ListAsync(cancel), Error: refusal.Message, TypedName: form["name"]);
            return new Html<KeysPage>(model, Problems.For(refusal).Status);
        }
    }
}
