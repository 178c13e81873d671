using System.Security.Cryptography;
using System.Text.Json;
using System.Text.Json.Serialization;
using Longview.Core.Input;
using Longview.Server.Access;
using Longview.Server.Commits;
using Longview.Server.Refusals;
using Longview.Server.Traffic;

namespace Longview.Server.Api;

/// <summary>OpenFeature's remote evaluation protocol. A flag is an experiment, the targeting key a unit, and a variant an arm.</summary>
internal sealed class OfrepRoutes(Writers writers, Assignments assignments, BrowserGate browsers)
{
    /// <summary>In bulk evaluation, after which that flag alone fails.</summary>
    private static readonly TimeSpan LongestWaitForOne = TimeSpan.FromSeconds(3);

    private static readonly string[] Spellings = ["enrol", "enroll"];

    private static readonly JsonSerializerOptions WithoutNulls = new(JsonSerializerOptions.Web)
    {
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
    };

    public void Map(WebApplication app)
    {
        var routes = browsers.Open(app.MapGroup("/ofrep/v1/evaluate/flags").WithTags("OpenFeature").RequireRole(Role.Client));
        routes
            .MapPost("/{key}", (string key, HttpContext http) =>
                AnswerAsync(http, key, context => EvaluateOneAsync(key, context, http))
            )
            .Named("evaluateFlag", "Evaluate one flag")
            .WithDescription("Enrols the unit, as an assignment does. Errors have OFREP's own shape.")
            .Takes<FlagRequest>()
            .Produces<FlagValue>()
            .Produces<FlagFailure>(StatusCodes.Status400BadRequest)
            .Produces<FlagFailure>(StatusCodes.Status404NotFound);
        routes
            .MapPost("/", (Delegate)((HttpContext http) => AnswerAsync(http, null, context => EvaluateAllAsync(context, http))))
            .Named("evaluateFlagsBulk", "Evaluate every flag")
            .WithDescription(
                "Enrols the unit only in the experiments that the context lists as `enrol`. Otherwise a new unit gets the incumbent."
            )
            .Takes<FlagRequest>()
            .Produces<BulkFlags>()
            .Produces(StatusCodes.Status304NotModified)
            .Produces<FlagFailure>(StatusCodes.Status400BadRequest);
    }

    private static async Task<IResult> AnswerAsync(HttpContext http, string? key, Func<JsonField, Task<IResult>> evaluate)
    {
        // The code for a refusal depends on how far the request has got.
        var code = "PARSE_ERROR";
        try
        {
            using var body = await RequestBody.ReadAsync(http);
            var context = body.Json["context"];
            code = "INVALID_CONTEXT";
            if (!context.IsPresent || !context["targetingKey"].IsPresent || context["targetingKey"].Value.GetRawText() == "\"\"")
            {
                code = "TARGETING_KEY_MISSING";
            }

            return await evaluate(context);
        }
        catch (Exception error) when (error is UnreadableLogException || Problems.For(error).Status is 400 or 404)
        {
            var problem = Problems.For(error);
            var errorCode = problem.Status switch
            {
                400 => code,
                404 => "FLAG_NOT_FOUND",
                _ => "GENERAL",
            };
            return Results.Json(new FlagFailure(errorCode, problem.Detail, key), statusCode: problem.Status);
        }
    }

    private static Asker AskerOf(JsonField context, HttpContext http) =>
        new(
            context["targetingKey"].Identifier(),
            TrafficBody.ReadContext(context),
            Enrols: true,
            TrafficBody.ReadFormerId(context, http.HasBrowserKey())
        );

    private static HashSet<string> FlagsToEnrol(JsonField enrol)
    {
        if (!enrol.IsPresent || enrol.Value.ValueKind == JsonValueKind.False)
        {
            return [];
        }

        return enrol.Value.ValueKind == JsonValueKind.String ? [enrol.Text()] : [.. enrol.Items(1000).Select(id => id.Text())];
    }

    private async Task<IResult> EvaluateOneAsync(string key, JsonField context, HttpContext http)
    {
        // Bulk evaluation's list of flags may be in a context that is shared with it, and says nothing here.
        var onlyLooks = Spellings.Any(spelling => context[spelling].Value.ValueKind == JsonValueKind.False);
        return JsonReply.Of(await EvaluateAsync(key, AskerOf(context, http) with { Enrols = !onlyLooks }, http.RequestAborted));
    }

    // This runs at page load, for flags that the page may never show. Enrolling in all of them would dilute every experiment.
    private async Task<IResult> EvaluateAllAsync(JsonField context, HttpContext http)
    {
        var asker = AskerOf(context, http);
        var toEnrol = Spellings.SelectMany(spelling => FlagsToEnrol(context[spelling])).ToHashSet();
        var keys = await writers.ListIdsAsync(http.RequestAborted);
        var flags = await Task.WhenAll(
            keys.Select(key => EvaluateAloneAsync(key, asker with { Enrols = toEnrol.Contains(key) }, http.RequestAborted))
        );

        var reply = JsonSerializer.SerializeToUtf8Bytes(new BulkFlags(flags), WithoutNulls);
        var tag = $"\"{Convert.ToHexStringLower(SHA256.HashData(reply), 0, 16)}\"";
        http.Response.Headers.ETag = tag;
        return http.Request.Headers.IfNoneMatch.ToString().Contains(tag, StringComparison.Ordinal)
            ? Results.StatusCode(StatusCodes.Status304NotModified)
            : Results.Bytes(reply, "application/json");
    }

    private async Task<BulkFlag> EvaluateAloneAsync(string key, Asker asker, CancellationToken cancel)
    {
        try
        {
            var flag = await EvaluateAsync(key, asker, cancel).WaitAsync(LongestWaitForOne, cancel);
            return new(key, flag.Value, flag.Variant, flag.Reason, flag.Metadata);
        }
        catch (TimeoutException)
        {
            return BulkFlag.Failed(key, $"{key} did not answer within {LongestWaitForOne.TotalSeconds} seconds.");
        }
        catch (Exception error) when (error is not OperationCanceledException)
        {
            return BulkFlag.Failed(key, Problems.For(error).Detail);
        }
    }

    private async Task<FlagValue> EvaluateAsync(string key, Asker asker, CancellationToken cancel)
    {
        var writer = await writers.GetAsync(key, cancel);
        var assignment = await assignments.AssignAsync(writer, asker);
        return FlagValue.Of(writer.Design, assignment);
    }
}
