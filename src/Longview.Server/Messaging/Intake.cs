using Longview.Contracts;
using Longview.Core;
using Longview.Core.Input;
using Longview.Server.Commits;
using Longview.Server.Refusals;
using Longview.Server.Traffic;

namespace Longview.Server.Messaging;

/// <summary>Outcomes, tracked events and assignment requests from RabbitMQ, as plain JSON or in MassTransit's envelope.</summary>
internal sealed class Intake(
    Writers writers,
    Assignments assignments,
    Outcomes outcomes,
    Tracking tracking,
    Replies replies,
    ErrorQueues errors
)
{
    private const string Envelope = "application/vnd.masstransit+json";
    private const string ExperimentId = "experimentId";

    /// <summary>Completes when the message is stored, or is in its error queue. Through an outage it waits.</summary>
    public async Task HandleAsync(Delivery message, CancellationToken cancel)
    {
        var isEnveloped = message.Properties.ContentType?.StartsWith(Envelope, StringComparison.OrdinalIgnoreCase) == true;
        var requester = isEnveloped ? null : Requester.OfPlain(message.Properties);
        object reply;
        try
        {
            using var document = JsonInput.Parse(RequireSize(message.Body));
            var json = new JsonField(document.RootElement);
            if (isEnveloped)
            {
                requester = Requester.OfEnvelope(json, message.Properties);
                json = new(json["message"].Value);
            }

            reply = await RunUntilDurableAsync(message.Queue, json with { AlsoKnown = ExperimentId }, cancel);
        }
        catch (Exception refusal) when (refusal is not OperationCanceledException)
        {
            reply = Problems.For(refusal);
        }

        if (requester is not null)
        {
            reply = await replies.SendAsync(requester, reply, cancel);
        }

        if (FaultIn(reply) is { } reason)
        {
            await errors.AddAsync(message, reason, cancel);
        }
    }

    private static byte[] RequireSize(byte[] body) =>
        body.Length <= Limits.BodyBytes
            ? body
            : throw new InvalidInputException("", $"The message is too large; the limit is {Limits.BodyBytes >> 20} MiB.");

    private static string? FaultIn(object reply)
    {
        var items = reply switch
        {
            OutcomeBatchReply batch => batch.Results.Select(item => item.Error),
            AssignmentBatchReply batch => batch.Results.Select(item => item.Error),
            TrackingReply tracked => tracked.Errors.Select(item => item.Error),
            _ => [],
        };

        // The good items are stored, and sending the message back will count none of them twice.
        return items.OfType<Problem>().ToList() is [var first, ..] refused
            ? $"Refused {Wording.Count(refused.Count, "item")}, and stored the rest. The first: {first.Detail}"
            : (reply as Problem)?.Detail;
    }

    private async Task<object> RunUntilDurableAsync(IntakeQueue queue, JsonField json, CancellationToken cancel)
    {
        while (true)
        {
            try
            {
                if (queue == Topology.Events)
                {
                    return await tracking.TrackAsync(json, type: null, new(ReceivedAt: null, IsBrowser: false), cancel);
                }

                var writer = await writers.GetAsync(json[ExperimentId].Text(), cancel);
                return queue == Topology.Outcomes
                    ? await outcomes.RecordOneOrManyAsync(writer, json)
                    : await assignments.AssignOneOrManyAsync(writer, json);
            }
            catch (Exception passing) when (passing is OverloadedException || passing.IsOutage())
            {
                await Task.Delay(TimeSpan.FromMilliseconds(500), cancel);
            }
        }
    }
}
