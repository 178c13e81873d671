using Longview.Core;
using Longview.Core.Definitions;
using Longview.Core.Experiments;
using Longview.Core.Input;
using Longview.Core.Log;
using Longview.Server.Commits;
using Longview.Server.Identity;
using Longview.Server.Logs;
using Longview.Server.Storage;
using Marten;

namespace Longview.Server.Operating;

/// <summary>Amendments and exclusions. The log is scored again while traffic goes on, and only its last few records in the writer's turn.</summary>
internal sealed class Revisions(
    IDocumentStore store,
    CreatedRecords created,
    TokenDirectory tokens,
    Layers layers,
    DatabaseText text
)
{
    /// <summary>Once a pass over what is new has been this short, the writer's turn can take the rest.</summary>
    private const int ShortPass = 20_000;

    private const int MostPasses = 20;

    public async Task<Preview?> AmendAsync(
        ExperimentWriter writer,
        JsonField changes,
        OperatorRequest request,
        CancellationToken cancel
    )
    {
        var forcedIds = changes["forced"].IsPresent
            ? changes["forced"].Members(Limits.ForcedUnits).ConvertAll(member => text.Storable(member.Name))
            : [];
        var (basis, forced) = await IdentifyAsync(writer, forcedIds);
        var amended = Amendment.Apply(basis.Definition, changes);
        amended = await tokens.ConcealAsync(amended, basis.Design.Forced.Keys, request.IsPreview, cancel);
        Task<Preview?> StoreAsync(Definition placed) =>
            ReviseAsync(writer, RevisionPlan.Amending(basis, placed, forced), forcedIds, request, cancel);

        // What the rules refuse anyway is refused in their words, and not for want of room.
        var takesNoRoom = basis.HasEnded || amended.Design.Layer != basis.Design.Layer;
        return await (takesNoRoom ? StoreAsync(amended) : layers.WithRoomAsync(amended, StoreAsync, cancel));
    }

    public async Task<Preview?> ExcludeAsync(
        ExperimentWriter writer,
        JsonField units,
        OperatorRequest request,
        CancellationToken cancel
    )
    {
        var ids = units.Items(Limits.BatchItems).ConvertAll(unit => text.Storable(unit.Identifier()));
        var ownTokens = await tokens.TokensAmongAsync(writer.Design, ids, cancel);
        ids.RemoveAll(ownTokens.Contains);
        if (!request.IsPreview)
        {
            await tokens.GiveTokensAsync(writer.Design, ids, cancel);
        }

        var (basis, named) = await IdentifyAsync(writer, ids);
        return await ReviseAsync(
            writer,
            RevisionPlan.Excluding(basis, [.. ownTokens.Select(UnitHistory.Unseen), .. named]),
            ids,
            request,
            cancel
        );
    }

    private static Task<(Experiment Basis, List<UnitHistory> Units)> IdentifyAsync(ExperimentWriter writer, List<string> ids) =>
        writer.RunAsync(ids, (recorder, experiment) => (experiment.Copy(), ids.ConvertAll(id => recorder.Identify(id).Unit)));

    /// <summary>Runs in the writer's turn. It does nothing if the tap lacks a record that the plan has yet to see.</summary>
    private static (bool IsDone, Preview? Preview) TryFinish(
        RevisionPlan plan,
        RecordTap tap,
        OperatorRequest request,
        Recorder recorder,
        Experiment experiment
    )
    {
        List<LogRecord> latest = [];
        if (plan.NeedsLog)
        {
            if (recorder.Kept is not { } unstored || tap.Between(plan.Seq, experiment.Seq - unstored.Count) is not { } stored)
            {
                return (false, null);
            }

            latest = [.. stored, .. unstored];
        }

        return (true, request.RecordOrPreview(plan.Finish(experiment, latest), recorder, experiment));
    }

    /// <param name="ids">Those that it forces or excludes. One may have been enrolled or linked since the plan was made.</param>
    private async Task<Preview?> ReviseAsync(
        ExperimentWriter writer,
        RevisionPlan plan,
        List<string> ids,
        OperatorRequest request,
        CancellationToken cancel
    )
    {
        (bool IsDone, Preview? Preview) Finish(RecordTap tap, Recorder recorder, Experiment experiment)
        {
            var result = TryFinish(plan, tap, request, recorder, experiment);
            foreach (var (who, unit) in ids.Where(_ => result.IsDone && !request.IsPreview).Select(id => recorder.Identify(id)))
            {
                recorder.WithdrawFor(who, unit);
            }

            return result;
        }

        await using var session = store.QuerySession();
        var feed = new RecordFeed(session, await created.GetAsync(session, writer.Design.Id, cancel));
        async Task<long> ReadOnAsync() => plan.NeedsLog ? await feed.ReadOnAsync(plan.Observe, cancel) : 0;

        for (var pass = 1; pass <= 2 * MostPasses; pass++)
        {
            // A tap holds all that is logged during a pass, so a long pass is made without one.
            if (await ReadOnAsync() >= ShortPass && pass < MostPasses)
            {
                continue;
            }

            using var tap = writer.Tap();
            await ReadOnAsync();
            if (await writer.RunAsync(ids, (recorder, experiment) => Finish(tap, recorder, experiment)) is (true, var preview))
            {
                return preview;
            }
        }

        throw new ConflictException("phase", "the log kept changing under it, as in a failover. Send this again.");
    }
}
