using System.Text.Json;
using Longview.Contracts;
using Longview.Core.Input;
using Longview.Server.Refusals;

namespace Longview.Server.Api;

/// <summary>Answers every request that fails with its problem.</summary>
internal static partial class ProblemReplies
{
    public const string ContentType = "application/problem+json";

    public static Task WriteAsync(HttpContext http, Problem problem)
    {
        http.Response.StatusCode = problem.Status;
        if (problem.Status is StatusCodes.Status429TooManyRequests or StatusCodes.Status503ServiceUnavailable)
        {
            http.Response.Headers.RetryAfter = "1";
        }

        if (!TrackingBody.IsExpected(http))
        {
            return http.Response.WriteAsJsonAsync(problem, options: null, ContentType);
        }

        // The stock Python clients fail on an error without these two.
        var json = JsonSerializer.SerializeToNode(problem, JsonSerializerOptions.Web)!;
        json["code"] = problem.Title;
        json["message"] = problem.Detail;
        return http.Response.WriteAsJsonAsync(json, options: null, ContentType);
    }

    public static async Task InvokeAsync(HttpContext http, RequestDelegate next, ILogger logger)
    {
        try
        {
            await next(http);
            if (http.Response is { HasStarted: false, StatusCode: var status and (404 or 405) })
            {
                var request = $"{http.Request.Method} {Wording.Quote(http.Request.Path)}";
                var detail = $"There is no route {request}. The routes are listed at {ApiReference.Path}.";
                await WriteAsync(http, Problems.Of(status, detail));
            }
        }
        catch (Exception error) when (!http.Response.HasStarted && !http.RequestAborted.IsCancellationRequested)
        {
            if (!Problems.HasKnownCause(error))
            {
                LogFailure(logger, http.GetEndpoint()?.DisplayName, error);
            }

            await WriteAsync(http, Problems.For(error));
        }
    }

    [LoggerMessage(LogLevel.Error, "{Route} failed")]
    private static partial void LogFailure(ILogger logger, string? route, Exception error);
}
