using Longview.Contracts;
using Longview.Core.Input;
using Longview.Server.Commits;
using Longview.Server.Identity;
using Longview.Server.Refusals;
using Longview.Server.Storage;
using Longview.Server.Units;
using Npgsql;

namespace Longview.Server.Traffic;

/// <summary>Takes calls of Segment's tracking API to the experiments that they concern.</summary>
internal sealed class Tracking(Writers writers, Outcomes outcomes, NpgsqlDataSource database, DatabaseText text)
{
    /// <summary>Completes when all is durable. If it throws, some may be, and sending it all again is safe.</summary>
    /// <param name="type">Of a call that names none.</param>
    public async Task<TrackingReply> TrackAsync(JsonField body, string? type, EventSender sender, CancellationToken cancel)
    {
        var (calls, errors) = TrackedBatch.Read(body, type, sender, text);
        var success = calls.Count > 0 || errors.Count == 0;
        var deliveries = await RouteAsync(calls, cancel);
        var refusals = await Task.WhenAll(deliveries.Select(DeliverAsync));

        // An experiment's refusal would tell a stranger who is enrolled in it.
        if (!sender.IsBrowser)
        {
            errors.AddRange(refusals.SelectMany(refused => refused));
        }

        return new(success, [.. errors.OrderBy(error => error.Index)]);
    }

    private async Task<List<Delivery>> RouteAsync(List<TrackedCall> calls, CancellationToken cancel)
    {
        var links = calls.FindAll(call => call.Links);
        var names = calls.Select(call => call.Event).ToHashSet();
        var deliveries = new List<Delivery>();
        foreach (var writer in await writers.ListRunningAsync(cancel))
        {
            HashSet<string?> heard = [.. names.Where(writer.Design.ListensFor)];
            if (heard.Count + links.Count > 0)
            {
                deliveries.Add(new(writer, links, heard.Count == 0 ? [] : calls.FindAll(call => heard.Contains(call.Event))));
            }
        }

        // A writer would find out for itself who is enrolled, but with its lock held, and a unit is in few experiments.
        return deliveries.Count > 1 ? await KeepEnrolledAsync(deliveries, cancel) : deliveries;
    }

    private async Task<List<Delivery>> KeepEnrolledAsync(List<Delivery> deliveries, CancellationToken cancel)
    {
        string[] ids =
        [
            .. deliveries
                .SelectMany(delivery => delivery.Events)
                .Concat(deliveries[0].Links)
                .DistinctBy(call => call.Place)
                .SelectMany(TrackedTurn.IdsOf)
                .Distinct(),
        ];
        var experiments = deliveries.ToLookup(
            delivery => delivery.Writer.Design.IsErasable,
            delivery => delivery.Writer.Design.Id
        );
        var known = await UnitTable.FindKnownAsync(
            database,
            [UnitTable.SelectKnown([.. experiments[false]], ids), UnitIdTable.SelectKnown([.. experiments[true]], ids)],
            cancel
        );
        var kept = new List<Delivery>();
        foreach (var (writer, links, events) in deliveries)
        {
            if (known.TryGetValue(writer.Design.Id, out var enrolled))
            {
                var reached = TrackedTurn.Reach(enrolled, links);
                kept.Add(new(writer, reached, events.FindAll(call => enrolled.Contains(call.Id))));
            }
        }

        return kept.FindAll(delivery => delivery.Links.Count + delivery.Events.Count > 0);
    }

    private async Task<List<TrackingError>> DeliverAsync(Delivery delivery)
    {
        var (writer, links, events) = delivery;
        var id = writer.Design.Id;
        List<(int Place, Filing Filing)> filings;
        try
        {
            string[] ids = [.. links.Concat(events).SelectMany(TrackedTurn.IdsOf)];
            filings = await writer.RunLinkingAsync(ids, (recorder, experiment) =>
                TrackedTurn.Run(recorder, experiment, links, events)
            );
        }
        catch (UnreadableLogException unreadable)
        {
            // A retry would fare no better, and the sender would hold back every other experiment's events.
            return [.. links.Union(events).Select(call => new TrackingError(call.Place, id, Problems.For(unreadable)))];
        }

        filings.ForEach(filed => outcomes.Count(id, filed.Filing));
        return
        [
            .. filings
                .Where(filed => filed.Filing.Reply.Error is not null)
                .Select(filed => new TrackingError(filed.Place, id, filed.Filing.Reply.Error!)),
        ];
    }

    private sealed record Delivery(ExperimentWriter Writer, List<TrackedCall> Links, List<TrackedCall> Events);
}
