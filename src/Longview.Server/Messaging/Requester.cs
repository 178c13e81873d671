using System.Text.Json;
using Longview.Core.Input;
using RabbitMQ.Client;

namespace Longview.Server.Messaging;

/// <summary>Someone who waits for a reply on the bus.</summary>
internal abstract record Requester
{
    public static Requester? OfPlain(IReadOnlyBasicProperties request) =>
        request.ReplyTo is { Length: > 0 } queue ? new PlainRequester(queue, request.CorrelationId) : null;

    public static Requester? OfEnvelope(JsonField envelope, IReadOnlyBasicProperties request)
    {
        string? Text(string member) =>
            envelope[member].Value is { ValueKind: JsonValueKind.String } text ? text.GetString() : null;
        Guid? Id(string member) => Guid.TryParse(Text(member), out var id) ? id : null;

        if (
            !Uri.TryCreate(Text("responseAddress"), UriKind.Absolute, out var address)
            || address.Scheme is not ("rabbitmq" or "rabbitmqs" or "amqp" or "amqps" or "queue" or "exchange")
        )
        {
            return null;
        }

        return new MassTransitRequester(address, Id("requestId"), Id("conversationId"), Id("correlationId"), request.ReplyTo);
    }
}

internal sealed record PlainRequester(string Queue, string? CorrelationId) : Requester;

/// <param name="ReplyTo">Set if it uses RabbitMQ's direct reply-to.</param>
internal sealed record MassTransitRequester(
    Uri Address,
    Guid? RequestId,
    Guid? ConversationId,
    Guid? InitiatorId,
    string? ReplyTo
) : Requester;
