using Longview.Contracts;
using Longview.Core.Definitions;
using Longview.Core.Experiments;
using Longview.Core.Input;
using Longview.Server.Storage;

namespace Longview.Server.Traffic;

/// <summary>What became of one event of an enrolled unit.</summary>
/// <param name="Filings">One for each report that it gave, and one for its fault.</param>
internal sealed record EventFiling(string Event, List<Filing> Filings)
{
    public Problem? Error => Filings.Find(filing => filing.Reply.Error is not null).Reply?.Error;

    /// <summary>An event has one status, however many reports it gave.</summary>
    public string Status
    {
        get
        {
            if (Filings.Count == 0)
            {
                return Tallied.Filtered;
            }

            if (Error is not null)
            {
                return "refused";
            }

            return Filings.Exists(filing => filing.Reply.Status == "recorded") ? "recorded" : Filings[0].Reply.Status;
        }
    }

    public static EventFiling OfRefused(TrackedCall call) => new(call.Event!, [new("", new("refused") { Error = call.Fault })]);

    /// <summary>Runs in the writer's turn.</summary>
    public static EventFiling Of(Recorder recorder, Experiment experiment, string id, HeardEvent heard)
    {
        bool IsRecordedAlone(int metric, string? reportId) =>
            reportId is not null && recorder.RecordedAs(id, IdOfAlone(reportId, experiment.Design.Metrics[metric])) is not null;

        List<Filing> filings = heard.Fault is { } fault ? [new(id, new("refused") { Error = fault })] : [];
        foreach (var lost in heard.Lost.GroupBy(lost => lost.ReportId, lost => lost.Metric))
        {
            recorder.NoteRefusal(id, lost.Key, lost.Where(metric => !IsRecordedAlone(metric, lost.Key)));
        }

        foreach (var whole in heard.Parts)
        {
            foreach (var part in WithoutRecorded(whole, recorder, id, experiment.Design))
            {
                var isRepeat = part.IsOrder && recorder.RecordedAs(id, part.ReportId) is not null;
                filings.Add(
                    isRepeat
                        ? new(id, new(ReportStatus.Duplicate.Name()))
                        : Outcomes.File(recorder, experiment, new(id, part.ReportId, part.Values) { Time = heard.Time })
                );
                if (filings[^1].Reply.Status == "recorded")
                {
                    // It may have been refused under its message's id, for want of its order's.
                    recorder.NoteMended(id, whole.ReportId, part.Values);
                    recorder.NoteMended(id, heard.MessageId, part.Values);
                }
            }
        }

        return new(heard.Name, filings);
    }

    /// <summary>Null while the id is still not enrolled. What happened before its unit's assignment stays unmatched.</summary>
    public static EventFiling? OfHeld(Recorder recorder, Experiment experiment, string id, HeardEvent heard)
    {
        if (recorder.MeasuredEnrolment(id) is not { } enrolment)
        {
            return null;
        }

        return Decide.IsEarly(heard.Time, enrolment) ? null : Of(recorder, experiment, id, heard);
    }

    /// <summary>An event that is sent again may bring a metric that was filtered or refused the first time. That gets an id of its own.</summary>
    private static List<EventPart> WithoutRecorded(EventPart part, Recorder recorder, string id, Design design)
    {
        if (recorder.RecordedAs(id, part.ReportId) is not { } earlier)
        {
            return [part];
        }

        EventPart Alone(int metric)
        {
            var values = Report.NoValues(design);
            values[metric] = part.Values[metric];
            return part with { ReportId = IdOfAlone(part.ReportId, design.Metrics[metric]), Values = values };
        }

        List<EventPart> further =
        [
            .. Enumerable
                .Range(0, part.Values.Length)
                .Where(metric => double.IsNaN(earlier.Values[metric]) && !double.IsNaN(part.Values[metric]))
                .Select(Alone),
        ];
        return further.Count > 0 ? further : [part];
    }

    private static string IdOfAlone(string reportId, Metric metric) => HeardEvent.AsReportId($"{reportId}#{metric.Name}");
}
