using System.Text.Json;
using Longview.Contracts;
using Longview.Core.Input;
using Longview.Server.Refusals;
using Longview.Server.Storage;

namespace Longview.Server.Traffic;

/// <param name="ReceivedAt">Null if the calls may have waited on the way, so that <c>sentAt</c> says nothing of the sender's clock.</param>
/// <param name="IsBrowser">It has a public key, so it may be anyone.</param>
internal readonly record struct EventSender(DateTimeOffset? ReceivedAt, bool IsBrowser);

/// <summary>The calls of one body: a call, an array of them, or <c>{batch}</c>. A bad call fails alone.</summary>
internal sealed record TrackedBatch(List<TrackedCall> Calls, List<TrackingError> Errors)
{
    private const int MostCalls = 50_000;
    private const int MostFromBrowser = 100;

    /// <summary>Those of the errors that name their event.</summary>
    public List<TrackedCall> RefusedEvents { get; } = [];

    /// <param name="type">Of a call that names none.</param>
    /// <exception cref="InvalidInputException">The body as a whole is at fault.</exception>
    public static TrackedBatch Read(JsonField body, string? type, EventSender sender, DatabaseText text)
    {
        var isArray = body.Value.ValueKind == JsonValueKind.Array;
        var clock = new SenderClock(sender.ReceivedAt, isArray ? default : body["sentAt"]);
        var batch = new TrackedBatch([], []);
        foreach (var (place, item) in Items(body, type, sender.IsBrowser ? MostFromBrowser : MostCalls).Index())
        {
            try
            {
                var call = TrackedCall.Read(place, item.Value, type, text, clock);
                batch.Calls.Add(sender.IsBrowser ? call.FromBrowser() : call);
            }
            catch (InvalidInputException refusal)
            {
                var problem = Problems.For(refusal);
                batch.Errors.Add(new(place, null, problem));
                if (TrackedCall.ReadRefused(place, item, problem, text) is { } refused)
                {
                    batch.RefusedEvents.Add(sender.IsBrowser ? refused.FromBrowser() : refused);
                }
            }
        }

        return batch;
    }

    public static bool IsOneCall(JsonField body, string? type) =>
        body.Value.ValueKind != JsonValueKind.Array
        && body["batch"].Value.ValueKind != JsonValueKind.Array
        && (type is not null || body["type"].IsPresent);

    private static List<JsonField> Items(JsonField body, string? type, int most)
    {
        if (body.Value.ValueKind == JsonValueKind.Array)
        {
            return body.Items(most);
        }

        return IsOneCall(body, type) ? [body] : body["batch"].Items(most);
    }
}
