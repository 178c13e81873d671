using Longview.Contracts;
using Longview.Core;
using Longview.Core.Experiments;
using Longview.Core.Input;
using Longview.Server.Storage;
using Microsoft.AspNetCore.WebUtilities;
using RabbitMQ.Client.Exceptions;

namespace Longview.Server.Api;

/// <summary>Turns every failure into an RFC 9457 problem.</summary>
internal static partial class Problems
{
    public const string ContentType = "application/problem+json";

    public static Problem Of(int status, string detail, string? field = null) =>
        new("about:blank", ReasonPhrases.GetReasonPhrase(status), status, detail, string.IsNullOrEmpty(field) ? null : field);

    public static Problem For(Exception error) =>
        error switch
        {
            InvalidInputException invalid => Of(StatusCodes.Status400BadRequest, error.Message, invalid.Field),
            NotFoundException missing => Of(StatusCodes.Status404NotFound, error.Message, missing.Field),
            ConflictException conflict => Of(StatusCodes.Status409Conflict, error.Message, conflict.Field),
            OverloadedException => Of(StatusCodes.Status429TooManyRequests, error.Message),
            BadHttpRequestException { StatusCode: StatusCodes.Status413PayloadTooLarge } => Of(
                StatusCodes.Status413PayloadTooLarge,
                $"The body is too large; the limit is {Limits.BodyBytes >> 20} MiB."
            ),
            BadHttpRequestException bad => Of(bad.StatusCode, error.Message),
            BrokerUnreachableException => Of(StatusCodes.Status503ServiceUnavailable, "RabbitMQ cannot be reached."),
            _ when error.IsOutage() => Of(
                StatusCodes.Status503ServiceUnavailable,
                "The database cannot be reached. Send the same request again: a repeat never counts twice."
            ),
            _ => Of(StatusCodes.Status500InternalServerError, "Longview failed. The cause is in the server's log."),
        };

    public static Task WriteAsync(HttpContext http, Problem problem)
    {
        http.Response.StatusCode = problem.Status;
        if (problem.Status is StatusCodes.Status429TooManyRequests or StatusCodes.Status503ServiceUnavailable)
        {
            http.Response.Headers.RetryAfter = "1";
        }

        return http.Response.WriteAsJsonAsync(problem, options: null, ContentType);
    }

    public static async Task InvokeAsync(HttpContext http, RequestDelegate next, ILogger logger)
    {
        try
        {
            await next(http);
            if (http.Response is { HasStarted: false, StatusCode: var status and (404 or 405) })
            {
                var request = $"{http.Request.Method} {Wording.Quote(http.Request.Path)}";
                await WriteAsync(http, Of(status, $"There is no route {request}. The routes are listed at {ApiReference.Path}."));
            }
        }
        catch (Exception error) when (!http.Response.HasStarted && !http.RequestAborted.IsCancellationRequested)
        {
            var problem = For(error);
            if (problem.Status == StatusCodes.Status500InternalServerError)
            {
                LogFailure(logger, http.GetEndpoint()?.DisplayName, error);
            }

            await WriteAsync(http, problem);
        }
    }

    [LoggerMessage(LogLevel.Error, "{Route} failed")]
    private static partial void LogFailure(ILogger logger, string? route, Exception error);
}
