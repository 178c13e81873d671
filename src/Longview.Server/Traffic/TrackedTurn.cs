using Longview.Core.Definitions;
using Longview.Core.Experiments;

namespace Longview.Server.Traffic;

/// <param name="Links">Those that reached an enrolled id.</param>
/// <param name="Unmatched">Events whose id is not enrolled.</param>
internal sealed record TrackedResult(
    List<TrackedCall> Links,
    List<(TrackedCall Call, EventFiling Filing)> Filed,
    List<TrackedCall> Unmatched
);

/// <summary>What some tracked calls mean for one experiment.</summary>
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
    public static TrackedResult Run(Recorder recorder, Experiment experiment, List<TrackedCall> links, List<TrackedCall> events)
    {
        bool IsEnrolled(string id) => recorder.MeasuredEnrolment(id) is not null;

        var result = new TrackedResult(Reach([.. links.SelectMany(IdsOf).Where(IsEnrolled)], links), [], []);
        foreach (var link in result.Links)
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

        foreach (var call in events)
        {
            var id = call.FormerId is { } device && recorder.IsStandIn(call.Id) ? device : call.Id;
            if (IsEnrolled(id))
            {
                result.Filed.Add((call, EventFiling.Of(recorder, experiment, id, HeardEvent.Of(call, experiment.Design))));
            }
            else
            {
                result.Unmatched.Add(call with { Id = id });
            }
        }

        return result;
    }

    public static IEnumerable<string> IdsOf(TrackedCall call) => call.FormerId is null ? [call.Id] : [call.Id, call.FormerId];
}
