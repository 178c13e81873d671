using System.Text;
using Longview.Core.Input;
using Longview.Server.Access;
using Longview.Server.Dashboard.Models;
using Longview.Server.Dashboard.Pages;
using Longview.Server.Erasing;
using Longview.Server.Health;
using Longview.Server.Http;
using Longview.Server.Reading;
using Longview.Server.Refusals;

namespace Longview.Server.Dashboard;

internal static class DashboardRoutes
{
    public static void MapDashboard(this WebApplication app)
    {
        var pages = app.MapGroup("").ExcludeFromDescription().AddEndpointFilter(ShowFailuresAsync);
        pages.MapAsset("dashboard.css", "text/css");
        pages.MapAsset("dashboard.js", "text/javascript");
        pages.MapAsset("icon.svg", "image/svg+xml");
        pages.MapSignIn();
        if (app.Services.GetService<OidcOptions>() is not null)
        {
            pages.MapGet(OidcSignIn.StartPath, OidcSignIn.StartAsync);
        }

        var viewing = pages.MapGroup("").ForRole(Role.Viewer);
        viewing.MapGet("/", async (string? find, string? show, string? page, ExperimentReader reader, CancellationToken cancel) =>
            new Html<OverviewPage>(
                Overview.Of(
                    await reader.ReadAllAsync(cancel),
                    find ?? "",
                    show ?? "",
                    (int)QueryValues.WholeNumber(page, nameof(page), 1, 1, int.MaxValue)
                )
            )
        );
        viewing.MapGet("/platform", async (HealthProbe probe) => new Html<PlatformPage>(await probe.LookAsync()));
        viewing.MapGet("/experiments/{id}", ShowAsync);
        viewing.MapGet("/experiments/{id}/what-if", WhatIfRoute.ShowAsync);
        viewing.MapGet("/experiments/{id}/log", LogDownload.SendAsync);
        viewing.MapGet(
            "/experiments/{id}/csv",
            async (string id, LogExport export, ExperimentReader reader, CancellationToken cancel) =>
                Results.File(await export.CsvAsync(id, reader, cancel), "text/csv; charset=utf-8", $"{id}.csv")
        );
        viewing.MapGet("/experiments/{id}/report", async (string id, LogExport export, CancellationToken cancel) =>
            Results.File(
                Encoding.UTF8.GetBytes(await export.ReportAsync(id, cancel)),
                "text/html; charset=utf-8",
                $"{id}-audit.html"
            )
        );
        viewing.MapGet("/experiments/{id}/unit", async (string id, string? unit, UnitReader units, CancellationToken cancel) =>
            new Html<UnitPage>(new UnitModel(id, await units.ReadAsync(id, JsonField.Of(unit, nameof(unit)).Text(), cancel)))
        );
        viewing.MapPost("/experiments/{id}/verify", async (string id, LogExport export, CancellationToken cancel) =>
            new Html<VerificationPage>(new VerificationModel(id, await export.VerifyAsync(id, cancel)))
        );

        ActivatorUtilities.CreateInstance<DraftRoutes>(app.Services).Map(viewing);
        pages.MapActions();

        var administering = pages.MapGroup("").ForRole(Role.Admin);
        administering.MapGet("/erase", () => new Html<ErasePage>(new EraseModel(null)));
        administering.MapPost("/erase", EraseAsync);
        administering.MapWebhookPages();
        administering.MapKeyPages();
    }

    private static async Task<IResult> ShowAsync(
        string id,
        string? seq,
        HttpRequest request,
        ExperimentReader reader,
        CancellationToken cancel
    )
    {
        var reading = await reader.ReadAsync(id, cancel);
        var point = QueryValues.WholeNumber(seq, nameof(seq), long.MaxValue, 1, long.MaxValue);
        var past = point < reading.Log.Head.Seq ? await reader.FoldToAsync(id, point, cancel) : null;
        return new Html<ExperimentPage>(
            ExperimentModel.Of(reading, past) with
            {
                Address = $"{request.Scheme}://{request.Host}{request.PathBase}",
            }
        );
    }

    private static async Task<IResult> EraseAsync(HttpContext http, Eraser eraser)
    {
        var unit = JsonField.Of((await SignInRoutes.ReadFormAsync(http))["unit"], "unit").Text();
        return new Html<ErasePage>(new EraseModel(await eraser.EraseAsync(unit, http.RequestAborted)));
    }

    private static async ValueTask<object?> ShowFailuresAsync(EndpointFilterInvocationContext call, EndpointFilterDelegate next)
    {
        try
        {
            return await next(call);
        }
        catch (Exception error) when (!call.HttpContext.Response.HasStarted && Problems.HasKnownCause(error))
        {
            var problem = Problems.For(error);
            return new Html<ErrorPage>(problem, problem.Status);
        }
    }

    private static void MapAsset(this RouteGroupBuilder pages, string name, string type)
    {
        var text = Assets.Read(name);
        pages.MapGet($"/assets/{name}", () => Results.Text(text, $"{type}; charset=utf-8"));
    }
}
