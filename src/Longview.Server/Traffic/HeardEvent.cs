using System.Security.Cryptography;
using System.Text;
using Longview.Contracts;
using Longview.Core;
using Longview.Core.Definitions;
using Longview.Core.Experiments;
using Longview.Core.Input;
using Longview.Server.Refusals;

namespace Longview.Server.Traffic;

/// <summary>The values of an event that count once under one id.</summary>
/// <param name="IsOrder">The id comes from <c>once</c>, so a repeat with other values is no conflict.</param>
/// <param name="Values">One for each metric; NaN where it has none.</param>
internal sealed record EventPart(string ReportId, bool IsOrder, double[] Values);

/// <summary>All that one experiment takes from a tracked event. With no part and no fault, it is filtered.</summary>
/// <param name="Fault">The first that cost a metric.</param>
/// <param name="Lost">The metrics that would have counted but for a fault.</param>
internal sealed record HeardEvent(
    string Name,
    string? MessageId,
    DateTimeOffset? Time,
    List<EventPart> Parts,
    Problem? Fault,
    List<Refusal> Lost
)
{
    // A property that is at fault costs only its own metric: an order with no revenue is still an order.
    public static HeardEvent Of(TrackedCall call, Design design)
    {
        var (parts, lost, fault) = (new List<EventPart>(1), new List<Refusal>(), call.Fault);
        foreach (var (index, metric) in design.Metrics.Index().Where(metric => metric.Item.Event == call.Event))
        {
            if (call.IsFromBrowser && !metric.IsOpenToBrowsers)
            {
                fault ??= Problems.For(
                    new InvalidInputException($"metrics.{metric.Name}", "came with a browser key, and is not open to browsers.")
                );
                continue;
            }

            var id = call.MessageId;
            try
            {
                if (metric.Where?.Admits(call.Properties.Json) == false)
                {
                    continue;
                }

                id = ReportIdOf(metric, call);
                if (call.Fault is null)
                {
                    var value = call.Properties.ValueOf(metric);
                    PartFor(id, metric, parts, design).Values[index] = value;
                    continue;
                }
            }
            catch (InvalidInputException refusal)
            {
                fault ??= Problems.For(refusal);
            }

            lost.Add(new(index, id));
        }

        return new(call.Event!, call.MessageId, call.Time, parts, fault, lost);
    }

    /// <summary>The text itself, or its digest if it is too long for a report's id.</summary>
    public static string AsReportId(string text) =>
        text.Length <= Limits.NameLength ? text : Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(text)));

    private static string ReportIdOf(Metric metric, TrackedCall call) =>
        metric.Once is { } once ? AsReportId($"{call.Event}/{once}={call.Properties.Identifier(once)}") : call.MessageId!;

    private static EventPart PartFor(string id, Metric metric, List<EventPart> parts, Design design)
    {
        if (parts.Find(known => known.ReportId == id) is not { } part)
        {
            part = new(id, IsOrder: metric.Once is not null, Report.NoValues(design));
            parts.Add(part);
        }

        return part;
    }
}
