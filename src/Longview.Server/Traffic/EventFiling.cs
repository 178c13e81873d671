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

    /// <summary>Runs in the writer's turn.</summary>
    public static EventFiling Of(Recorder recorder, Experiment experiment, string id, HeardEvent heard)
    {
        List<Filing> filings = heard.Fault is { } fault ? [new(id, new("refused") { Error = fault })] : [];
        foreach (var part in heard.Parts.SelectMany(part => WithoutRecorded(part, recorder, id, experiment.Design)))
        {
            var isRepeat = part.IsOrder && recorder.RecordedAs(id, part.ReportId) is not null;
            filings.Add(
                isRepeat
                    ? new(id, new(ReportStatus.Duplicate.Name()))
                    : Outcomes.File(recorder, experiment, new(id, part.ReportId, part.Values) { Time = heard.Time })
            );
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
            return part with
            {
                ReportId = HeardEvent.AsReportId($"{part.ReportId}#{design.Metrics[metric].Name}"),
                Values = values,
            };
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
}
