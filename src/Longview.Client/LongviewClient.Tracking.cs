using System.Text.Json;
using Longview.Contracts;

namespace Longview.Client;

public sealed partial class LongviewClient
{
    /// <summary>Release 0.2 of the platform takes 500 KB in a batch.</summary>
    private const int MostTrackingBytes = 480 * 1024;

    /// <summary>Sends an event, or a link, to every experiment that it concerns. Returns once it is durable.</summary>
    /// <exception cref="LongviewException">It was refused, or not delivered by the deadline.</exception>
    public async Task TrackAsync(TrackingCall call, CancellationToken cancel = default)
    {
        if (await TrackManyAsync([call], cancel) is [{ Error: var problem }, ..])
        {
            throw new LongviewException(problem.Detail, problem);
        }
    }

    /// <summary>Says that a visitor has logged in, so that the two ids share one arm and one set of outcomes.</summary>
    /// <inheritdoc cref="TrackAsync" path="/exception"/>
    public Task IdentifyAsync(string userId, string anonymousId, CancellationToken cancel = default) =>
        TrackAsync(
            new()
            {
                Type = "identify",
                UserId = userId,
                AnonymousId = anonymousId,
            },
            cancel
        );

    /// <summary>Any number of calls. Returns those that were refused, each by its place among them.</summary>
    /// <exception cref="LongviewException">Some were not delivered. Send the same calls again.</exception>
    public async Task<IReadOnlyList<TrackingError>> TrackManyAsync(
        IEnumerable<TrackingCall> calls,
        CancellationToken cancel = default
    )
    {
        var errors = new List<TrackingError>();
        var sent = 0;
        var all = calls.ToList();
        var mayLink = all.Exists(call => call.UserId is not null && (call.AnonymousId ?? call.PreviousId) is not null);
        foreach (var batch in Pack(all))
        {
            var reply = await PostAsync<TrackingReply>("v1/batch", new { batch }, options.Value.OutcomeDeadline, cancel);
            errors.AddRange(reply.Errors.Select(error => error with { Index = sent + error.Index }));
            sent += batch.Count;
            if (mayLink)
            {
                NoteLinks();
            }
        }

        return errors;
    }

    private static IEnumerable<List<JsonElement>> Pack(IEnumerable<TrackingCall> calls)
    {
        var (batch, bytes) = (new List<JsonElement>(), 0);
        foreach (var json in calls.Select(call => JsonSerializer.SerializeToUtf8Bytes(call, Json)))
        {
            if (batch.Count > 0 && bytes + json.Length > MostTrackingBytes)
            {
                yield return batch;
                (batch, bytes) = ([], 0);
            }

            batch.Add(JsonSerializer.Deserialize<JsonElement>(json));
            bytes += json.Length + 1;
        }

        if (batch.Count > 0)
        {
            yield return batch;
        }
    }
}
