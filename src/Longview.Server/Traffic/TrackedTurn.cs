using Longview.Contracts;
using Longview.Core.Definitions;
using Longview.Core.Experiments;
using Longview.Core.Input;
using Longview.Server.Refusals;

namespace Longview.Server.Traffic;

/// <summary>What some tracked calls mean for one experiment. A call about someone who is not enrolled means nothing.</summary>
internal static class TrackedTurn
{
    public static bool ListensFor(this Design design, string? name) =>
        name is not null && design.Metrics.Any(metric => metric.Event == name);

    /// <summary>The links that reach an enrolled id, directly or through others. Each comes before those that build on it.</summary>
    /// <param name="known">The ids that are enrolled. The linked ones are added.</param>
    public static List<TrackedCall> Reach(HashSet<string> known, List<TrackedCall> links)
    {
        var reached = new List<TrackedCall>();
        var waiting = links;
        while (true)
        {
            var unreached = new List<TrackedCall>();
            foreach (var link in waiting)
            {
                var isReached = known.Contains(link.Id) || known.Contains(link.FormerId!);
                (isReached ? reached : unreached).Add(link);
                if (isReached)
                {
                    known.UnionWith([link.Id, link.FormerId!]);
                }
            }

            if (unreached.Count == waiting.Count)
            {
                return reached;
            }

            waiting = unreached;
        }
    }

    /// <summary>Runs in the writer's turn. Links come first, so that the order within a batch does not matter.</summary>
    public static List<(int Place, Filing Filing)> Run(
        Recorder recorder,
        Experiment experiment,
        List<TrackedCall> links,
        List<TrackedCall> events
    )
    {
        var filings = new List<(int, Filing)>();
        bool IsEnrolled(string id) => recorder.Identify(id).Unit.Enrolment is { } enrolment && experiment.Measures(enrolment);
        foreach (var link in Reach([.. links.SelectMany(IdsOf).Where(IsEnrolled)], links))
        {
            if (link.Type == "alias")
            {
                recorder.Link(link.FormerId!, link.Id);
            }
            else
            {
                recorder.LogIn(link.FormerId!, link.Id, isInPassing: link.Type != "identify");
            }
        }

        TrackedCall OfOnePerson(TrackedCall call) =>
            call.FormerId is { } device && recorder.IsStandIn(call.Id) ? call with { Id = device } : call;

        foreach (var call in events.Select(OfOnePerson).Where(call => IsEnrolled(call.Id)))
        {
            var (values, fault) = ValuesOf(call, experiment.Design);
            if (fault is not null)
            {
                filings.Add((call.Place, new(call.Id, new("refused") { Error = fault })));
            }

            if (!Array.TrueForAll(values, double.IsNaN))
            {
                filings.Add(
                    (call.Place, Outcomes.File(recorder, experiment, new(call.Id, call.MessageId, values) { Time = call.Time }))
                );
            }
        }

        return filings;
    }

    public static IEnumerable<string> IdsOf(TrackedCall call) => call.FormerId is null ? [call.Id] : [call.Id, call.FormerId];

    // A property that is at fault costs only its own metric: an order with no revenue is still an order.
    private static (double[] Values, Problem? Fault) ValuesOf(TrackedCall call, Design design)
    {
        var values = new double[design.Metrics.Count];
        Array.Fill(values, double.NaN);
        Problem? fault = null;
        foreach (var (i, metric) in design.Metrics.Index().Where(metric => metric.Item.Event == call.Event))
        {
            try
            {
                if (call.IsFromBrowser && !metric.IsOpenToBrowsers)
                {
                    throw new InvalidInputException(
                        $"metrics.{metric.Name}",
                        "came with a browser key, and is not open to browsers."
                    );
                }

                values[i] = metric.Property is null ? 1 : call.ValueOf(metric.Property);
            }
            catch (InvalidInputException refusal)
            {
                fault ??= Problems.For(refusal);
            }
        }

        return (values, fault);
    }
}
