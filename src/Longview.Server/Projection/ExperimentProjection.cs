using JasperFx.Events;
using JasperFx.Events.Aggregation;
using JasperFx.Events.Daemon;
using Longview.Server.Logs;
using Longview.Server.Refusals;
using Longview.Server.Storage;
using Marten;
using Marten.Events.Aggregation;

namespace Longview.Server.Projection;

/// <summary>An experiment's estimates, both active sets and a bounded history, as far as the projection has read.</summary>
/// <param name="Id">The key of its stream.</param>
public sealed record ExperimentView(string Id, Checkpoint Checkpoint, Timeline Timeline)
{
    /// <summary>Moves a new log to where the view stands, and returns its timeline. Without a usable view, both start afresh.</summary>
    internal static Timeline StartFrom(ExperimentView? view, FoldedLog log) =>
        view is not null && log.TrySkipTo(view.Checkpoint) ? view.Timeline : Timeline.Start(log.Experiment);
}

/// <summary>Folds each log, in the background, with the same code as the writer.</summary>
internal sealed partial class ExperimentProjection : SingleStreamProjection<ExperimentView, string>
{
    private const int ChunksPerRun = 32;

    private readonly CreatedRecords _created;

    public ExperimentProjection(CreatedRecords created)
    {
        _created = created;
        Name = "experiments";

        // Large batches, so that a busy experiment's view is stored seldom; and only one waiting, to bound memory.
        Options.BatchSize = Options.MaximumHopperSize = 1000;
    }

    public override async ValueTask<(ExperimentView?, ActionType)> DetermineActionAsync(
        IQuerySession session,
        ExperimentView? snapshot,
        string identity,
        IIdentitySetter<ExperimentView, string> identitySetter,
        IReadOnlyList<IEvent> events,
        CancellationToken cancellation
    )
    {
        if (StreamKey.ExperimentId(identity) is not { } id)
        {
            return (null, ActionType.Nothing);
        }

        try
        {
            return (await FoldAsync(session, id, snapshot, events, cancellation), ActionType.Store);
        }
        catch (UnreadableLogException)
        {
            // The view stays where it is, and its readers meet the same fault. The other logs go on.
            return (snapshot, ActionType.Nothing);
        }
    }

    private async Task<ExperimentView> FoldAsync(
        IQuerySession session,
        string id,
        ExperimentView? view,
        IReadOnlyList<IEvent> events,
        CancellationToken cancel
    )
    {
        var log = await _created.GetAsync(session, id, cancel);
        var timeline = ExperimentView.StartFrom(view, log);
        var fresh = events.Where(stored => stored.Version > log.Chunks).ToList();
        if (fresh.Count > 0 && fresh[^1].Version - log.Chunks == fresh.Count)
        {
            foreach (var run in fresh.Select(stored => (LogChunk)stored.Data).Chunk(ChunksPerRun))
            {
                await log.FoldAsync(session, run, cancel, timeline.Note);
            }
        }

        // If the daemon has passed over an event, or the view is of no use, all is read from the log.
        await log.CatchUpAsync(session, events[^1].Version, cancel, timeline.Note);
        return new(StreamKey.Of(id), log.Checkpoint(), timeline);
    }
}
