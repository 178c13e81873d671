using Longview.Contracts;
using Longview.Core.Definitions;
using Longview.Core.Experiments;
using Longview.Core.Input;
using Longview.Server.Commits;
using Longview.Server.Measuring;
using Longview.Server.Refusals;
using Longview.Server.Storage;

namespace Longview.Server.Traffic;

/// <summary>What became of one outcome.</summary>
/// <param name="StrayKind">Set if it was only counted: the kind of its tally.</param>
internal readonly record struct Filing(string Unit, OutcomeReply Reply, string? StrayKind = null);

/// <summary>Records what happened to units.</summary>
internal sealed class Outcomes(DatabaseText text, Unlogged unlogged, Telemetry telemetry)
{
    /// <summary>Runs in the writer's turn, which may be repeated, so it counts nothing: see <see cref="Count"/>.</summary>
    public static Filing File(Recorder recorder, Experiment experiment, Report outcome)
    {
        try
        {
            var status = recorder.Report(outcome);
            var isStray =
                status is ReportStatus.Late or ReportStatus.Unassigned
                && Decide.IsOnlyCounted(experiment, recorder.Identify(outcome.Unit).Unit);
            return new(outcome.Unit, new(status.Name()), isStray ? StrayKind(experiment, outcome.Unit, status) : null);
        }
        catch (Exception refusal) when (refusal is ConflictException or InvalidInputException)
        {
            recorder.NoteRefusal(
                outcome.Unit,
                outcome.Id,
                Enumerable.Range(0, outcome.Values.Length).Where(metric => Metric.Tells(outcome.Values[metric]))
            );
            return new(
                outcome.Unit,
                new(refusal is ConflictException ? "conflict" : "refused") { Error = Problems.For(refusal) }
            );
        }
    }

    public void CountEvents(string experiment, List<EventFiling> events)
    {
        events.ForEach(filed => filed.Filings.ForEach(filing => Count(experiment, filing, filed.Event)));
        unlogged.NoteEvents(experiment, Tallied.EventStatus, events.Select(filed => (filed.Event, filed.Status)));
    }

    public void Count(string experiment, Filing filing, string? trackedEvent = null)
    {
        telemetry.CountOutcome(filing.Reply.Status);
        unlogged.NoteUnit(experiment, filing.Unit);
        if (filing.Reply.Error is { } problem)
        {
            unlogged.NoteRefusal(experiment, problem, trackedEvent);
        }

        if (filing.StrayKind is { } kind)
        {
            unlogged.Count(experiment, kind);
        }
    }

    public async Task<object> RecordOneOrManyAsync(ExperimentWriter writer, JsonField body) =>
        TrafficBody.HasManyOutcomes(body) ? await RecordManyAsync(writer, body) : await RecordOneAsync(writer, body);

    /// <exception cref="RefusedException">The outcome does not fit the experiment, or the unit has another.</exception>
    public async Task<OutcomeReply> RecordOneAsync(ExperimentWriter writer, JsonField body)
    {
        Filing filing;
        try
        {
            var outcome = TrafficBody.ReadOutcome(body, writer.Design, text);
            filing = await writer.RunAsync([outcome.Unit], (recorder, experiment) => File(recorder, experiment, outcome));
        }
        catch (InvalidInputException refusal)
        {
            filing = new("", new("refused") { Error = Problems.For(refusal) });
            await NoteUnreadableAsync(writer, [body]);
        }

        Count(writer.Design.Id, filing);
        return filing.Reply.Error is { } problem ? throw new RefusedException(problem) : filing.Reply;
    }

    public async Task<OutcomeBatchReply> RecordManyAsync(ExperimentWriter writer, JsonField body)
    {
        var batch = TrafficBody.ReadOutcomes(body, writer.Design, text);
        List<Filing> filings = [];
        if (batch.Valid.Count > 0)
        {
            filings = await writer.RunAsync(batch.Valid.ConvertAll(valid => valid.Item.Unit), (recorder, experiment) =>
                batch.Valid.ConvertAll(valid => File(recorder, experiment, valid.Item))
            );
        }

        await NoteUnreadableAsync(
            writer,
            batch.Refused.Count == 0 ? [] : TrafficBody.OutcomesAt(body, batch.Refused.Select(refused => refused.Place))
        );
        var results = new OutcomeReply[batch.Count];
        foreach (var (place, why) in batch.Refused)
        {
            results[place] = new("refused") { Error = why };
            Count(writer.Design.Id, new("", results[place]));
        }

        foreach (var ((place, _), filing) in batch.Valid.Zip(filings))
        {
            results[place] = filing.Reply;
            Count(writer.Design.Id, filing);
        }

        return new(results);
    }

    private static string StrayKind(Experiment experiment, string unit, ReportStatus status)
    {
        if (status == ReportStatus.Late)
        {
            return Tallied.Late;
        }

        if (!experiment.Serving.IsInShare(unit))
        {
            return Tallied.OutsideShare;
        }

        return experiment.IsHalted ? Tallied.WhileHalted : Tallied.Unassigned;
    }

    private async Task NoteUnreadableAsync(ExperimentWriter writer, List<JsonField> outcomes)
    {
        List<LostReport> lost =
        [
            .. outcomes.Select(outcome => LostReport.Read(outcome, writer.Design, text)).OfType<LostReport>(),
        ];
        if (lost.Count == 0 || writer.Serving is { HasEnded: true })
        {
            return;
        }

        await writer.RunAsync(lost.ConvertAll(report => report.Unit), (recorder, _) =>
        {
            lost.ForEach(report => recorder.NoteRefusal(report.Unit, report.Id, report.Metrics));
            return 0;
        });
    }
}
