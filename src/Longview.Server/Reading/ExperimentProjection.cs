using JasperFx.Events;
using JasperFx.Events.Aggregation;
using JasperFx.Events.Daemon;
using Longview.Server.Storage;
using Marten;
using Marten.Events.Aggregation;

namespace Longview.Server.Reading;

/// <summary>An experiment's estimates and both active sets, as far as the projection has read.</summary>
/// <param name="Id">The key of its stream.</param>
public sealed record ExperimentView(string Id, Checkpoint Checkpoint);

/// <summary>Folds each log, in the background, with the same code as the writer.</summary>
internal sealed partial class ExperimentProjection : SingleStreamProjection<ExperimentView, string>
{
    private readonly CreatedRecords _created;

    public ExperimentProjection(CreatedRecords created)
    {
        _created = created;
        Name = "experiments";
        Options.BatchSize = 100;
        Options.MaximumHopperSize = 200;
    }

    public override async ValueTask<(ExperimentView?, ActionType)> DetermineActionAsync(
        IQuerySession session,
        ExperimentView? snapshot,
        string identity,
        IIdentitySetter<ExperimentView, string> identitySetter,
        IReadOnlyList<IEvent> events,
        CancellationToken cancellation)
    {
        if (StreamKey.ExperimentId(identity) is not { } id)
        {
            return (null, ActionType.Nothing);
        }

        var log = await _created.GetAsync(session, id, cancellation);
        log.TrySkipTo(snapshot?.Checkpoint);
        await log.CatchUpAsync(session, events[0].Version - 1, cancellation);
        foreach (var stored in events.Where(stored => stored.Version > log.Chunks))
        {
            log.Fold((LogChunk)stored.Data);
        }

        return (new(identity, log.Checkpoint()), ActionType.Store);
    }
}
