using Longview.Contracts;
using Longview.Core;
using Longview.Core.Experiments;
using Longview.Core.Input;
using Microsoft.AspNetCore.WebUtilities;
using RabbitMQ.Client.Exceptions;

namespace Longview.Server.Refusals;

/// <summary>Turns every failure into an RFC 9457 problem, which reads the same over HTTP, on the bus and in a batch.</summary>
internal static class Problems
{
    public static Problem Of(int status, string detail, string? field = null) =>
        new("about:blank", ReasonPhrases.GetReasonPhrase(status), status, detail, string.IsNullOrEmpty(field) ? null : field);

    public static Problem For(Exception error) =>
        error switch
        {
            RefusedException refused => refused.Problem,
            InvalidInputException invalid => Of(StatusCodes.Status400BadRequest, error.Message, invalid.Field),
            NotFoundException missing => Of(StatusCodes.Status404NotFound, error.Message, missing.Field),
            ConflictException conflict => Of(StatusCodes.Status409Conflict, error.Message, conflict.Field),
            GoneException => Of(StatusCodes.Status410Gone, error.Message),
            OverloadedException => Of(StatusCodes.Status429TooManyRequests, error.Message),
            BadHttpRequestException { StatusCode: StatusCodes.Status413PayloadTooLarge } => Of(
                StatusCodes.Status413PayloadTooLarge,
                $"The body is too large; the limit is {Limits.BodyBytes >> 20} MiB."
            ),
            BadHttpRequestException bad => Of(bad.StatusCode, error.Message),
            UnreadableLogException => Of(StatusCodes.Status500InternalServerError, error.Message),
            UnavailableException => Of(StatusCodes.Status503ServiceUnavailable, error.Message),
            BrokerUnreachableException => Of(StatusCodes.Status503ServiceUnavailable, "RabbitMQ cannot be reached."),
            _ when error.IsOutage() => Of(
                StatusCodes.Status503ServiceUnavailable,
                "The database cannot be reached. Send the same request again: a repeat never counts twice."
            ),
            _ => Of(StatusCodes.Status500InternalServerError, "Longview failed. The cause is in the server's log."),
        };

    /// <summary>False for a fault in Longview itself, which belongs in the server's log with its stack.</summary>
    public static bool HasKnownCause(Exception error) =>
        error is UnreadableLogException || For(error).Status != StatusCodes.Status500InternalServerError;

    /// <summary>One line for the server's log.</summary>
    public static string CauseOf(Exception error) => (error is UnreadableLogException ? error : error.GetBaseException()).Message;
}
