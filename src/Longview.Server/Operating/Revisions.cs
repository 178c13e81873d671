using Longview.Core;
using Longview.Core.Definitions;
using Longview.Core.Experiments;
using Longview.Core.Input;
using Longview.Core.Log;
using Longview.Server.Commits;
using Longview.Server.Storage;
using Marten;

namespace Longview.Server.Operating;

/// <summary>
/// Amendments and exclusions. The log is scored again while traffic goes on, and only its last few records with the lock held.
/// </summary>
internal sealed class Revisions(IDocumentStore store, CreatedRecords created, TokenDirectory tokens, DatabaseText text)
{
    /// <summary>Once a pass over what is new has been this short, the next is made in the writer's turn.</summary>
    private const int ShortPass = 20_000;

    private const int MostPasses = 20;

    public async Task<Preview?> AmendAsync(ExperimentWriter writer, JsonField changes, Order order, CancellationToken cancel)
    {
        var basis = await writer.RunAsync([], (_, experiment) => experiment.Copy());
        var amended = Amendment.Apply(basis.Definition, changes);
        amended = await tokens.ConcealAsync(amended, basis.Design.Forced.Keys, order.IsPreview, cancel);
        var preview = await ReviseAsync(writer, basis, new Amend(amended, []), order, cancel);
        if (preview is null && changes["forced"].IsPresent && !basis.HasEnded)
        {
            await ExcludeIfEnrolledAsync(
                writer,
                changes["forced"].Members().ConvertAll(member => text.Storable(member.Name)),
                order,
                cancel
            );
        }

        return preview;
    }

    public async Task<Preview?> ExcludeAsync(ExperimentWriter writer, JsonField units, Order order, CancellationToken cancel)
    {
        var ids = units.Items(Limits.BatchItems).ConvertAll(unit => text.Storable(unit.Identifier()));
        var ownTokens = await tokens.TokensAmongAsync(writer.Design, ids, cancel);
        ids.RemoveAll(ownTokens.Contains);
        if (!order.IsPreview)
        {
            await tokens.BindAsync(writer.Design, ids, cancel);
        }

        var (basis, exclude) = await writer.RunAsync(ids, (recorder, experiment) =>
            (experiment.Copy(), new Exclude([.. ownTokens, .. ids.Select(id => recorder.Find(id).Unit)]))
        );
        return await ReviseAsync(writer, basis, exclude, order, cancel);
    }

    // A unit that is forced after it was enrolled no longer sees the arm that its outcome would count for.
    private async Task ExcludeIfEnrolledAsync(ExperimentWriter writer, List<string> ids, Order order, CancellationToken cancel)
    {
        var (basis, enrolled) = await writer.RunAsync(ids, (recorder, experiment) =>
            (
                experiment.Copy(),
                ids.Select(recorder.Find).Where(unit => unit.Enrolment is not null).Select(unit => unit.Unit).ToArray()
            )
        );
        if (enrolled.Length > 0)
        {
            await ReviseAsync(writer, basis, new Exclude(enrolled), order, cancel);
        }
    }

    private static void Observe(Rescoring rescoring, List<LogRecord> records, long lastSeq, Created first)
    {
        foreach (var (index, record) in records.Index())
        {
            if (UnitFact.Of(record, lastSeq + 1 + index, first) is { } fact)
            {
                rescoring.Observe(fact);
            }
        }
    }

    /// <param name="basis">A copy of the experiment that the revision was made for.</param>
    private async Task<Preview?> ReviseAsync(
        ExperimentWriter writer,
        Experiment basis,
        Revision asked,
        Order order,
        CancellationToken cancel
    )
    {
        // What would be refused anyway is refused before the log is read.
        var revision = Decide.Operation(basis, asked, order.By, order.Reason, basis.LastAt)?.Action as Revision;
        var rescoring = revision is null ? null : basis.RescoringFor(revision);
        await using var session = store.QuerySession();
        var log = await created.GetAsync(session, basis.Design.Id, cancel);
        for (var pass = 0; rescoring is not null && pass < MostPasses; pass++)
        {
            if (await ScoreOnAsync(session, log, rescoring, cancel) < ShortPass)
            {
                break;
            }
        }

        Preview? Carry(Recorder recorder, Experiment experiment)
        {
            if (experiment.Revisions != basis.Revisions || (experiment.CommitAt != basis.CommitAt && asked is Amend))
            {
                throw new ConflictException(
                    "phase",
                    "someone else changed the experiment meanwhile. Look at it, and send this again."
                );
            }

            var scores = rescoring is null ? null : Finish(session, log, rescoring, recorder.Kept!, experiment);
            return order.Carry(asked with { Scores = scores }, recorder, experiment);
        }

        return await writer.RunAsync([], Carry, looksBack: true);
    }

    /// <summary>Runs in the writer's turn, which blocks its thread and may be repeated.</summary>
    private static byte[] Finish(
        IQuerySession session,
        FoldedLog log,
        Rescoring rescoring,
        List<LogRecord> unstored,
        Experiment experiment
    )
    {
        ScoreOnAsync(session, log, rescoring, CancellationToken.None).GetAwaiter().GetResult();
        if (log.Head.Seq + unstored.Count != experiment.Seq)
        {
            throw new ConflictException("phase", "the database failed over meanwhile. Send this again.");
        }

        var whole = rescoring.Copy();
        Observe(whole, unstored, log.Head.Seq, experiment.Created);
        return whole.Evidence.Save();
    }

    /// <summary>Returns how many records were new.</summary>
    private static async Task<long> ScoreOnAsync(
        IQuerySession session,
        FoldedLog log,
        Rescoring rescoring,
        CancellationToken cancel
    )
    {
        var from = log.Head.Seq;
        await foreach (var run in log.ReadOnAsync(session, await session.CountChunksAsync(log.Id, cancel), cancel))
        {
            var records = await log.ReadWithUnitsAsync(session, run, cancel);
            if (
                records.Exists(record =>
                    record is Operated { Action: Amend amend } && amend.Definition.Design.Arms.Count > rescoring.Evidence.Arms
                )
            )
            {
                throw new ConflictException(
                    "arms",
                    "someone else added one meanwhile. Look at the experiment, and send this again."
                );
            }

            Observe(rescoring, records, log.Head.Seq, log.Experiment.Created);
            run.ForEach(log.Pass);
        }

        return log.Head.Seq - from;
    }
}
