using Longview.Contracts;
using Longview.Core.Definitions;
using Longview.Core.Input;
using Longview.Server.Access;
using Longview.Server.Http;
using Longview.Server.Identity;
using Longview.Server.Operating;
using Longview.Server.Reading;
using Longview.Server.Refusals;
using Microsoft.AspNetCore.Http.Features;

namespace Longview.Server.Api;

internal static class ExperimentRoutes
{
    public static void MapExperiments(this RouteGroupBuilder experiments)
    {
        var routes = experiments.MapGroup("").WithTags("Experiments");
        routes
            .MapPost("/", CreateAsync)
            .Named("createExperiment", "Create an experiment")
            .WithDescription("201 when it is new, 200 when it exists already as sent, and 409 when it exists and differs.")
            .Takes<ExperimentDefinition>()
            .Produces<ExperimentState>(StatusCodes.Status201Created)
            .Produces<ExperimentState>()
            .RequireRole(Role.Editor);
        routes
            .MapGet("/", ListAsync)
            .Named("listExperiments", "List experiments")
            .WithDescription(
                "In order of id, `limit` at a time (100 by default, 1,000 at most). Pass a page's `next` as `after`."
            )
            .RequireRole(Role.Viewer);
        routes
            .MapGet("/{id}", (string id, ExperimentReader reader, CancellationToken cancel) => reader.StateAsync(id, cancel))
            .Named("getExperiment", "Read an experiment's state")
            .RequireRole(Role.Viewer);
        routes
            .MapGet("/{id}/log", LogDownload.SendAsync)
            .Named("exportLog", "Export an experiment's log")
            .WithDescription("Streamed as JSON Lines: whole, or `from` a `seq` on.")
            .Produces<string>(contentType: LogExport.ContentType)
            .RequireRole(Role.Viewer);
        routes
            .MapGet("/{id}/units/{unit}", (string id, string unit, HttpContext http, UnitReader units) =>
                ExplainAsync(id, ExactLastSegment(http) ?? unit, http, units)
            )
            .Named("getUnit", "Explain one unit")
            .WithDescription(
                "Its arm, when and with what probability it got it, the stage, and its outcomes. Percent-encode the unit."
            )
            .RequireRole(Role.Viewer);
        routes
            .MapGet("/{id}/ids", ListIdsAsync)
            .Named("listUnitIds", "List the ids behind an experiment's tokens")
            .WithDescription("Of those who have not been erased. It is empty where the log holds plain ids.");
        routes
            .MapPost("/{id}/what-if", WhatIfAsync)
            .Named("whatIf", "Ask at what value of an attribute the choice changes")
            .WithDescription("It scores the logged outcomes again, and stores nothing.")
            .Takes<WhatIfRequest>()
            .RequireRole(Role.Viewer);
        routes
            .MapGet("/{id}/units", ExplainAsync)
            .Named("findUnit", "Explain one unit, named in the query")
            .RequireRole(Role.Viewer);
    }

    // Routing leaves %2F encoded, so it could not be told from an encoded "%2F".
    private static string? ExactLastSegment(HttpContext http) =>
        http.Features.Get<IHttpRequestFeature>()?.RawTarget.Split('?')[0].TrimEnd('/').Split('/')[^1] is { } raw
            ? Uri.UnescapeDataString(raw)
            : null;

    private static async Task<UnitState> ExplainAsync(string id, string? unit, HttpContext http, UnitReader units)
    {
        var state = await units.ReadAsync(id, JsonField.Of(unit, nameof(unit)).Text(), http.RequestAborted);
        if (state.Arm is null && state.Outcomes.Count == 0)
        {
            throw new NotFoundException(nameof(unit), "record of the unit", state.Unit, state.Explanation);
        }

        return state;
    }

    private static async Task<IAsyncEnumerable<UnitIdState>> ListIdsAsync(
        string id,
        LogExport export,
        TokenDirectory tokens,
        CancellationToken cancel
    )
    {
        await export.MeasureAsync(id, cancel);
        return tokens.ListAsync(id, cancel);
    }

    private static async Task<WhatIfReply> WhatIfAsync(string id, HttpContext http, WhatIfs whatIfs)
    {
        using var body = await RequestBody.ReadAsync(http);
        return await whatIfs.AskAsync(id, body.Json, http.RequestAborted);
    }

    private static async Task<IResult> CreateAsync(HttpContext http, ExperimentCreator creator, ExperimentReader reader)
    {
        using var body = await RequestBody.ReadAsync(http);
        var isNew = await creator.CreateAsync(body.Json, http.Key().Name, http.RequestAborted);
        var state = await reader.StateAsync(body.Json["id"].Text(), http.RequestAborted);
        return isNew ? Results.Created($"/v1/experiments/{state.Id}", state) : Results.Ok(state);
    }

    private static Task<ExperimentList> ListAsync(
        string? after,
        string? limit,
        ExperimentReader reader,
        CancellationToken cancel
    ) =>
        string.IsNullOrEmpty(after) || DesignReader.IsExperimentId(after)
            ? reader.ListAsync(after ?? "", (int)QueryValues.WholeNumber(limit, nameof(limit), ifAbsent: 100, 1, 1000), cancel)
            : throw new InvalidInputException(nameof(after), "must be an experiment's id, as a page's \"next\" is.");
}
