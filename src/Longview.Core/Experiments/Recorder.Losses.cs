using Longview.Core.Definitions;
using Longview.Core.Estimates;

namespace Longview.Core.Experiments;

// What the verdict must know of reports that were refused, and of people who were enrolled twice.
public sealed partial class Recorder
{
    /// <summary>A report of these metrics was refused. Nothing is lost by that if it had been recorded, or would have been late.</summary>
    internal void NoteRefusal(string id, string? reportId, IEnumerable<int> metrics)
    {
        var (who, unit) = Identify(id);
        if (unit.Enrolment is null || unit.IsSettled || who.NeverCounts)
        {
            return;
        }

        var earlier = reportId is null ? null : RecordedAs(id, reportId);
        bool IsNewlyLost(int metric) =>
            double.IsNaN(earlier?.Values[metric] ?? double.NaN) && !unit.Refusals.Exists(refusal => refusal.Metric == metric);

        if (Decide.Loss(experiment, unit, LossCause.Refused, [.. metrics.Where(IsNewlyLost)], _now) is { } loss)
        {
            RecordWithConsequences(loss with { Id = LoggedReportId(id, reportId) });
        }
    }

    /// <summary>These values count now, so a refusal of the same report no longer matters.</summary>
    internal void NoteMended(string id, string? reportId, double[] values)
    {
        var unit = Identify(id).Unit;
        if (unit.Refusals.IsEmpty)
        {
            return;
        }

        var logged = LoggedReportId(id, reportId);
        bool IsMended(Refusal refusal) =>
            experiment.Design.OutcomeWindow is null
            || (!double.IsNaN(values[refusal.Metric]) && (refusal.ReportId ?? logged) == logged);

        RecordLoss(unit, LossCause.Mended, unit.Refusals.Where(IsMended).Select(refusal => refusal.Metric));
    }

    /// <param name="before">The unit as it was before the report.</param>
    private void NoteRecorded(UnitHistory before, Report report)
    {
        if (!before.Refusals.IsEmpty)
        {
            NoteMended(report.Unit, report.Id, report.Values);
        }

        if (before.IsEnrolledTwice)
        {
            RecordLoss(
                before,
                LossCause.ReportedTwice,
                Enumerable
                    .Range(0, report.Values.Length)
                    .Where(metric => Metric.Tells(report.Values[metric]) && !before.HasTold(metric))
            );
        }
    }

    /// <param name="before">The unit as it was before it was kept apart from another.</param>
    private void NoteKeptApart(UnitHistory before)
    {
        if (!before.IsEnrolledTwice)
        {
            RecordLoss(before, LossCause.EnrolledTwice, []);
            RecordLoss(
                before,
                LossCause.ReportedTwice,
                Enumerable.Range(0, experiment.Design.Metrics.Count).Where(before.HasTold)
            );
        }
    }

    private void RecordLoss(UnitHistory unit, LossCause cause, IEnumerable<int> metrics) =>
        RecordWithConsequences(Decide.Loss(experiment, unit, cause, [.. metrics], _now));
}
