using Longview.Contracts;
using Longview.Core.Definitions;
using Longview.Core.Input;
using Longview.Server.Commits;
using Longview.Server.Identity;
using Longview.Server.Refusals;
using Longview.Server.Storage;
using Npgsql;

namespace Longview.Server.Traffic;

/// <summary>Takes calls of Segment's tracking API to the experiments that they concern.</summary>
internal sealed class Tracking(
    Writers writers,
    Outcomes outcomes,
    HeldEvents held,
    Unlogged unlogged,
    NpgsqlDataSource database,
    DatabaseText text
)
{
    /// <summary>Each call may have two ids.</summary>
    private const int CallsPerTurn = ExperimentWriter.TurnSize / 2;

    /// <summary>Of the names in one batch, since comparing them is slow.</summary>
    private const int MostNamesCompared = 50;

    /// <summary>Completes when all is durable. If it throws, some may be, and sending it all again is safe.</summary>
    /// <param name="type">Of a call that names none.</param>
    public async Task<TrackingReply> TrackAsync(JsonField body, string? type, EventSender sender, CancellationToken cancel)
    {
        var batch = TrackedBatch.Read(body, type, sender, text);
        var running = await writers.ListRunningAsync(cancel);
        var deliveries = await RouteAsync([.. batch.Calls, .. batch.RefusedEvents], running, cancel);
        var refusals = await Task.WhenAll(deliveries.Select(DeliverAsync));
        NoteUnheard(batch, running);
        if (TrackedBatch.IsOneCall(body, type))
        {
            TrackedCall.RequireSize(body);
        }

        // An experiment's refusal would tell a stranger who is enrolled in it.
        var errors = sender.IsBrowser ? batch.Errors : batch.Errors.Concat(refusals.SelectMany(refused => refused));
        return new(Success: batch.Calls.Count > 0 || batch.Errors.Count == 0, [.. errors.OrderBy(error => error.Index)]);
    }

    private void NoteUnheard(TrackedBatch batch, List<ExperimentWriter> running)
    {
        var byName = batch
            .Calls.Select(call => call.Event)
            .OfType<string>()
            .CountBy(name => name)
            .Take(MostNamesCompared)
            .ToList();
        foreach (var design in running.Select(writer => writer.Design))
        {
            outcomes.CountEvents(
                design.Id,
                [.. batch.RefusedEvents.Where(refused => design.ListensFor(refused.Event)).Select(EventFiling.OfRefused)]
            );
            foreach (var (sent, count) in byName.Where(sent => !design.ListensFor(sent.Key)))
            {
                if (design.EventNames.FirstOrDefault(name => Wording.IsAlike(sent, name)) is { } meant)
                {
                    unlogged.NoteEvents(design.Id, Tallied.EventAlike, Enumerable.Repeat((meant, sent), count));
                }
            }
        }
    }

    private async Task<List<Delivery>> RouteAsync(
        List<TrackedCall> calls,
        List<ExperimentWriter> running,
        CancellationToken cancel
    )
    {
        var links = calls.FindAll(call => call.Links);
        var names = calls.Select(call => call.Event).ToHashSet();
        var deliveries = new List<Delivery>();
        foreach (var writer in running)
        {
            HashSet<string?> heard = [.. names.Where(writer.Design.ListensFor)];
            if (heard.Count + links.Count > 0)
            {
                deliveries.Add(
                    new(writer, links, heard.Count == 0 ? [] : calls.FindAll(call => heard.Contains(call.Event)), Unmatched: [])
                );
            }
        }

        // A writer would find out for itself who is enrolled, but with its lock held, and a unit is in few experiments.
        return deliveries.Count > 1 ? await SetStrangersAsideAsync(deliveries, cancel) : deliveries;
    }

    private async Task<List<Delivery>> SetStrangersAsideAsync(List<Delivery> deliveries, CancellationToken cancel)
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
        var known = await UnitIdTable.FindKnownAsync(
            database,
            deliveries.ConvertAll(delivery => delivery.Writer.Design),
            ids,
            cancel
        );
        return deliveries.ConvertAll(delivery =>
        {
            var enrolled = known.GetValueOrDefault(delivery.Writer.Design.Id, []);
            var reached = TrackedTurn.Reach(enrolled, delivery.Links);
            var events = delivery.Events.ToLookup(call => enrolled.Contains(call.Id));
            return new Delivery(delivery.Writer, reached, [.. events[true]], [.. events[false]]);
        });
    }

    private async Task<List<TrackingError>> DeliverAsync(Delivery delivery)
    {
        var (writer, id) = (delivery.Writer, delivery.Writer.Design.Id);
        var all = new TrackedResult([], [], delivery.Unmatched);
        try
        {
            foreach (var (links, events) in Turns(delivery))
            {
                string[] ids = [.. links.Concat(events).SelectMany(TrackedTurn.IdsOf)];
                var result = await writer.RunLinkingAsync(ids, (recorder, experiment) =>
                    TrackedTurn.Run(recorder, experiment, links, events)
                );
                all.Links.AddRange(result.Links);
                all.Filed.AddRange(result.Filed);
                all.Unmatched.AddRange(result.Unmatched);
            }

            await held.ReleaseAsync(writer, [.. all.Links.SelectMany(TrackedTurn.IdsOf)]);
            await HoldOrCountAsync(writer, all.Unmatched.FindAll(call => call.Fault is null));
        }
        catch (UnreadableLogException unreadable)
        {
            // A retry would fare no better, and the sender would hold back every other experiment's events.
            return
            [
                .. delivery
                    .Links.Union(delivery.Events)
                    .Select(call => new TrackingError(call.Place, id, Problems.For(unreadable))),
            ];
        }

        // A call that was refused as a whole came only so that its loss is logged.
        all.Filed.RemoveAll(filed => filed.Call.Fault is not null);
        outcomes.CountEvents(id, all.Filed.ConvertAll(filed => filed.Filing));
        NoteCurrencies(writer.Design, all.Filed.Where(filed => filed.Filing.Status == "recorded").Select(filed => filed.Call));
        return
        [
            .. all
                .Filed.Where(filed => filed.Filing.Error is not null)
                .Select(filed => new TrackingError(filed.Call.Place, id, filed.Filing.Error!)),
        ];
    }

    private async Task HoldOrCountAsync(ExperimentWriter writer, List<TrackedCall> unmatched)
    {
        if (unmatched.Count == 0)
        {
            return;
        }

        // A writer that gets no call would never hear that another node has amended the delay.
        writer.RefreshIfOlderThan(TimeSpan.FromSeconds(1));
        if (writer.Design.LoginDelay is { } delay)
        {
            await held.HoldAsync(writer, delay, unmatched);
        }
        else
        {
            unlogged.NoteEvents(
                writer.Design.Id,
                Tallied.EventStatus,
                unmatched.Select(call => (call.Event!, Tallied.Unmatched))
            );
        }
    }

    private void NoteCurrencies(Design design, IEnumerable<TrackedCall> recorded)
    {
        var unconverted = design
            .Metrics.Where(metric => metric is { Property: not null, Currencies: null })
            .Select(metric => metric.Event)
            .ToHashSet();
        var seen = new List<(string, string)>();
        foreach (var call in recorded)
        {
            if (unconverted.Contains(call.Event) && call.Properties.CurrencyCode is { } code)
            {
                seen.Add((call.Event!, code));
            }
        }

        unlogged.NoteEvents(design.Id, Tallied.EventCurrency, seen);
    }

    private static IEnumerable<(List<TrackedCall> Links, List<TrackedCall> Events)> Turns(Delivery delivery)
    {
        for (var start = 0; start < delivery.Links.Count + delivery.Events.Count; start += CallsPerTurn)
        {
            List<TrackedCall> links = [.. delivery.Links.Skip(start).Take(CallsPerTurn)];
            yield return (links, [.. delivery.Events.Skip(start - delivery.Links.Count).Take(CallsPerTurn - links.Count)]);
        }
    }

    private sealed record Delivery(
        ExperimentWriter Writer,
        List<TrackedCall> Links,
        List<TrackedCall> Events,
        List<TrackedCall> Unmatched
    );
}
