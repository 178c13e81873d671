using System.Security.Cryptography;
using System.Text.Json;
using Longview.Core.Experiments;
using Longview.Core.Input;
using Longview.Server.Access;
using Longview.Server.Storage;
using Longview.Server.Writing;
using Marten;

namespace Longview.Server.Api;

/// <summary>OpenFeature's remote evaluation protocol. A flag is an experiment, the targeting key a unit, and a variant an arm.</summary>
internal static class OfrepRoutes
{
    public static void MapOfrep(this WebApplication app)
    {
        var routes = app.MapGroup("/ofrep/v1/evaluate/flags").WithTags("OpenFeature").RequireRole(Role.Client);
        routes
            .MapPost("/{key}", (string key, HttpContext http, Writers writers) => AnswerAsync(http, key, async context =>
                {
                    var unit = Unit(context);
                    var writer = await writers.GetAsync(key, http.RequestAborted);
                    return JsonReply.Of(Evaluation(writer, await writer.DecideAsync(unit)));
                }))
            .WithSummary("Evaluate one flag")
            .WithDescription("Enrols the unit, as an assignment does. Errors have OFREP's own shape.");
        routes
            .MapPost("/", (HttpContext http, Writers writers, IDocumentStore store) =>
                AnswerAsync(http, null, context => EvaluateAllAsync(context, http, writers, store))
            )
            .WithSummary("Evaluate every flag")
            .WithDescription(
                "Enrols the unit only in the experiments that the context lists as `enrol`. Otherwise a new unit gets the incumbent."
            );
    }

    private static string Unit(JsonField context) => context["targetingKey"].Identifier();

    private static async Task<IResult> AnswerAsync(HttpContext http, string? key, Func<JsonField, Task<IResult>> evaluate)
    {
        var code = "PARSE_ERROR";
        try
        {
            using var body = await RequestBody.ReadAsync(http);
            var context = body.Json["context"];
            code = "INVALID_CONTEXT";
            code =
                !context.IsPresent || !context["targetingKey"].IsPresent || context["targetingKey"].Value.GetRawText() == "\"\""
                    ? "TARGETING_KEY_MISSING"
                    : code;
            return await evaluate(context);
        }
        catch (Exception error) when (Problems.For(error) is { Status: 400 or 404 } problem)
        {
            var errorCode = problem.Status == 404 ? "FLAG_NOT_FOUND" : code;
            return Results.Json(
                key is null
                    ? new { errorCode, errorDetails = problem.Detail }
                    : new
                    {
                        key,
                        errorCode,
                        errorDetails = problem.Detail,
                    } as object,
                statusCode: problem.Status
            );
        }
    }

    // This runs at page load, for flags that the page may never show. Enrolling in all of them would dilute every experiment.
    private static async Task<IResult> EvaluateAllAsync(
        JsonField context,
        HttpContext http,
        Writers writers,
        IDocumentStore store
    )
    {
        var (unit, enrol) = (Unit(context), context["enrol"]);
        HashSet<string> wanted =
            !enrol.IsPresent ? []
            : enrol.Value.ValueKind == JsonValueKind.String ? [enrol.Text()]
            : [.. enrol.Items(1000).Select(id => id.Text())];
        await using var session = store.QuerySession();
        var flags = await Task.WhenAll(
            (await session.ListLogsAsync("", int.MaxValue, http.RequestAborted)).Select(async log =>
            {
                var writer = await writers.GetAsync(log.Id, http.RequestAborted);
                return Evaluation(
                    writer,
                    wanted.Contains(log.Id)
                        ? await writer.DecideAsync(unit)
                        : writer.TryAssignAtOnce(unit) ?? await writer.RunAsync([unit], (recorder, _) => recorder.Peek(unit))
                );
            })
        );

        var reply = JsonSerializer.SerializeToUtf8Bytes(new { flags });
        var tag = $"\"{Convert.ToHexStringLower(SHA256.HashData(reply), 0, 16)}\"";
        http.Response.Headers.ETag = tag;
        return http.Request.Headers.IfNoneMatch.ToString().Contains(tag, StringComparison.Ordinal)
            ? Results.StatusCode(StatusCodes.Status304NotModified)
            : Results.Bytes(reply, "application/json");
    }

    /// <param name="assignment">Null for a unit that is not enrolled yet.</param>
    private static object Evaluation(ExperimentWriter writer, Assignment? assignment)
    {
        var arm = writer.Design.Arms[assignment?.Arm ?? writer.Design.Incumbent];
        return new
        {
            key = writer.Design.Id,
            value = arm.Payload ?? (object)arm.Id,
            variant = arm.Id,
            reason = assignment
                is { Reason: not AssignmentReason.Incumbent }
                    and ({ Reason: AssignmentReason.Experiment } or { Probability: < 1 })
                ? "SPLIT"
                : "STATIC",
            metadata = new { reason = assignment?.Reason.Name() ?? "not-enrolled", probability = assignment?.Probability ?? 1 },
        };
    }
}
