using System.Text.Json.Nodes;
using Longview.Contracts;
using Longview.Core;
using Longview.Core.Input;
using Longview.Server.Commits;
using Longview.Server.Refusals;
using Longview.Server.Traffic;
using MassTransit;

namespace Longview.Server.Messaging;

/// <summary>
/// Outcomes and assignment requests from RabbitMQ. Returning acknowledges a message, and throwing moves it to the error
/// queue with the reason. An outage does neither: the message waits, unacknowledged.
/// </summary>
internal sealed class Intake(Writers writers, Assignments assignments, Outcomes outcomes, Broker broker)
{
    private const string Envelope = "application/vnd.masstransit+json";
    private const string ExperimentId = "experimentId";

    public Task RecordOutcomesAsync(ConsumeContext<JsonObject> message) => HandleAsync(message, outcomes.RecordOneOrManyAsync);

    public Task AssignAsync(ConsumeContext<JsonObject> message) => HandleAsync(message, assignments.AssignOneOrManyAsync);

    private static bool IsEnveloped(ConsumeContext message) => message.ReceiveContext.ContentType?.MediaType == Envelope;

    private async Task HandleAsync(ConsumeContext message, Func<ExperimentWriter, JsonField, Task<object>> run)
    {
        // When the node stops, the cancellation hands the message back to the broker.
        object reply;
        try
        {
            reply = await RunUntilDurableAsync(message, run).WaitAsync(message.CancellationToken);
        }
        catch (Exception refusal) when (refusal is not OperationCanceledException)
        {
            await ReplyAsync(message, Problems.For(refusal));
            throw;
        }

        await ReplyAsync(message, reply);

        // The good items are stored, and sending the message back will count none of them twice.
        var errors = (reply as OutcomeBatchReply)?.Results.Select(item => item.Error)
            ?? (reply as AssignmentBatchReply)?.Results.Select(item => item.Error);
        if (errors?.OfType<Problem>().ToList() is [var first, ..] refused)
        {
            throw new InvalidInputException(
                "",
                $"Refused {Wording.Count(refused.Count, "item")}, and stored the rest. The first: {first.Detail}"
            );
        }
    }

    private async Task<object> RunUntilDurableAsync(ConsumeContext message, Func<ExperimentWriter, JsonField, Task<object>> run)
    {
        var body = message.ReceiveContext.GetBody();
        if (body.Length > Limits.BodyBytes)
        {
            throw new InvalidInputException("", $"The message is too large; the limit is {Limits.BodyBytes >> 20} MiB.");
        }

        using var document = JsonInput.Parse(body);
        var json = new JsonField(
            IsEnveloped(message) ? new JsonField(document.RootElement)["message"].Value : document.RootElement
        )
        {
            AlsoKnown = ExperimentId,
        };
        while (true)
        {
            try
            {
                return await run(await writers.GetAsync(json[ExperimentId].Text(), message.CancellationToken), json);
            }
            catch (Exception passing) when (passing is OverloadedException || passing.IsOutage())
            {
                await Task.Delay(TimeSpan.FromMilliseconds(500), message.CancellationToken);
            }
        }
    }

    private async Task ReplyAsync(ConsumeContext message, object reply)
    {
        if (IsEnveloped(message))
        {
            if (message.ResponseAddress is not null)
            {
                await message.RespondAsync(reply);
            }
        }
        else if (message.GetPayload<RabbitMqBasicConsumeContext>().Properties is { ReplyTo: { Length: > 0 } replyTo } request)
        {
            await broker.ReplyAsync(request, replyTo, reply, message.CancellationToken);
        }
    }
}
