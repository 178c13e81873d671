using Longview.Contracts;
using Longview.Server.Access;
using Longview.Server.Commits;
using Longview.Server.Http;
using Longview.Server.Traffic;

namespace Longview.Server.Api;

/// <remarks>It holds its services, since a service that a route asks for costs each request a scope.</remarks>
internal sealed class TrafficRoutes(
    Writers writers,
    Assignments assignments,
    Outcomes outcomes,
    RuleBook rules,
    BrowserGate browsers
)
{
    private const string InOrder = "Up to 10,000 items. Results come in order, and a bad item fails alone, with an `error`.";

    public void Map(RouteGroupBuilder experiments)
    {
        var routes = experiments.MapGroup("/{id}").WithTags("Traffic").RequireRole(Role.Client);
        browsers
            .Open(routes.MapPost("/assignments", AssignOneAsync))
            .Named("assignUnit", "Get a unit's arm")
            .WithDescription("The answer is sent once it is durable. Until the date, the unit gets the same arm every time.")
            .Takes<AssignmentRequest>();
        routes
            .MapPost("/assignments/batch", AssignManyAsync)
            .Named("assignUnits", "Get many units' arms")
            .WithDescription(InOrder)
            .Takes<AssignmentBatchRequest>();
        routes
            .MapPost("/outcomes", RecordOneAsync)
            .Named("reportOutcome", "Report an outcome")
            .WithDescription("The same report again is a `duplicate`, so retries are safe. A different one is a conflict: 409.")
            .Takes<OutcomeRequest>();
        routes
            .MapPost("/outcomes/batch", RecordManyAsync)
            .Named("reportOutcomes", "Report many outcomes")
            .WithDescription(InOrder)
            .Takes<OutcomeBatchRequest>();
        routes
            .MapGet("/rules", ReadRulesAsync)
            .Named("getServingRules", "Read what a client can answer by itself")
            .WithDescription(
                "Send its `ETag` back as `If-None-Match`. `turnedAway` counts the answers given during a pause or an override since the last call."
            )
            .Produces<ServingRules>()
            .Produces(StatusCodes.Status304NotModified);
    }

    private async Task<JsonReply<AssignmentReply>> AssignOneAsync(string id, HttpContext http)
    {
        var writer = await writers.GetAsync(id, http.RequestAborted);
        using var body = await RequestBody.ReadAsync(http);
        return new(await assignments.AssignOneAsync(writer, body.Json, http.HasBrowserKey()));
    }

    // Each result repeats its arm's payload, so this reply can be far larger than its request. ASP.NET streams it.
    private async Task<AssignmentBatchReply> AssignManyAsync(string id, HttpContext http)
    {
        var writer = await writers.GetAsync(id, http.RequestAborted);
        using var body = await RequestBody.ReadAsync(http);
        return await assignments.AssignManyAsync(writer, body.Json);
    }

    private async Task<JsonReply<OutcomeReply>> RecordOneAsync(string id, HttpContext http)
    {
        var writer = await writers.GetAsync(id, http.RequestAborted);
        using var body = await RequestBody.ReadAsync(http);
        return new(await outcomes.RecordOneAsync(writer, body.Json));
    }

    private async Task<JsonReply<OutcomeBatchReply>> RecordManyAsync(string id, HttpContext http)
    {
        var writer = await writers.GetAsync(id, http.RequestAborted);
        using var body = await RequestBody.ReadAsync(http);
        return new(await outcomes.RecordManyAsync(writer, body.Json));
    }

    private async Task<IResult> ReadRulesAsync(string id, string? turnedAway, CancellationToken cancel)
    {
        var count = QueryValues.WholeNumber(turnedAway, nameof(turnedAway), ifAbsent: 0, 0, int.MaxValue);
        var (json, tag) = await rules.ReadAsync(await writers.GetAsync(id, cancel), count);
        return Results.Bytes(json, "application/json", entityTag: new(tag));
    }
}
