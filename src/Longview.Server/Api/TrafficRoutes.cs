using Longview.Contracts;
using Longview.Core;
using Longview.Server.Access;
using Longview.Server.Writing;

namespace Longview.Server.Api;

/// <remarks>It holds the writers, since a service that a route asks for costs each request a scope.</remarks>
internal sealed class TrafficRoutes(Writers writers)
{
    private const string InOrder = "Up to 10,000 items. Results come in order, and a bad item fails alone, with an `error`.";

    public void Map(RouteGroupBuilder experiments)
    {
        var routes = experiments.MapGroup("/{id}").WithTags("Traffic").RequireRole(Role.Client);
        routes
            .MapPost("/assignments", AssignAsync)
            .WithSummary("Get a unit's arm")
            .WithDescription("The answer is sent once it is durable. Until the date, the unit gets the same arm every time.")
            .Takes<AssignmentRequest>();
        routes
            .MapPost("/assignments/batch", AssignBatchAsync)
            .WithSummary("Get many units' arms")
            .WithDescription(InOrder)
            .Takes<AssignmentBatchRequest>();
        routes
            .MapPost("/outcomes", ReportAsync)
            .WithSummary("Report an outcome")
            .WithDescription("The same report again is a `duplicate`, so retries are safe. A different one is a conflict: 409.")
            .Takes<OutcomeRequest>();
        routes
            .MapPost("/outcomes/batch", ReportBatchAsync)
            .WithSummary("Report many outcomes")
            .WithDescription(InOrder)
            .Takes<OutcomeBatchRequest>();
    }

    private async Task<JsonReply<AssignmentReply>> AssignAsync(string id, HttpContext http)
    {
        var writer = await writers.GetAsync(id, http.RequestAborted);
        using var body = await RequestBody.ReadAsync(http);
        return new(await writer.AssignAsync(body.Json.Only("unit")["unit"].Identifier()));
    }

    private async Task<JsonReply<AssignmentBatchReply>> AssignBatchAsync(string id, HttpContext http)
    {
        var writer = await writers.GetAsync(id, http.RequestAborted);
        using var body = await RequestBody.ReadAsync(http);
        return new(await writer.AssignAsync(body.Json.Only("units")["units"].Items(Limits.BatchItems)));
    }

    private async Task<JsonReply<OutcomeReply>> ReportAsync(string id, HttpContext http)
    {
        var writer = await writers.GetAsync(id, http.RequestAborted);
        using var body = await RequestBody.ReadAsync(http);
        return new(await writer.ReportAsync(body.Json));
    }

    private async Task<JsonReply<OutcomeBatchReply>> ReportBatchAsync(string id, HttpContext http)
    {
        var writer = await writers.GetAsync(id, http.RequestAborted);
        using var body = await RequestBody.ReadAsync(http);
        return new(await writer.ReportAsync(body.Json.Only("outcomes")["outcomes"].Items(Limits.BatchItems)));
    }
}
