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
internal sealed record HeardEvent(string Name, DateTimeOffset? Time, List<EventPart> Parts, Problem? Fault)
{
    // A property that is at fault costs only its own metric: an order with no revenue is still an order.
    public static HeardEvent Of(TrackedCall call, Design design)
    {
        var parts = new List<EventPart>(1);
        Problem? fault = null;
        foreach (var (index, metric) in design.Metrics.Index().Where(metric => metric.Item.Event == call.Event))
        {
            try
            {
                if (Admits(metric, call))
                {
                    var (id, value) = (ReportIdOf(metric, call), call.Properties.ValueOf(metric));
                    PartFor(id, metric, parts, design).Values[index] = value;
                }
            }
            catch (InvalidInputException refusal)
            {
                fault ??= Problems.For(refusal);
            }
        }

        return new(call.Event!, call.Time, parts, fault);
    }

    /// <summary>The text itself, or its digest if it is too long for a report's id.</summary>
    public static string AsReportId(string text) =>
        text.Length <= Limits.NameLength ? text : Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(text)));

    private static bool Admits(Metric metric, TrackedCall call)
    {
        if (call.IsFromBrowser && !metric.IsOpenToBrowsers)
        {
            throw new InvalidInputException($"metrics.{metric.Name}", "came with a browser key, and is not open to browsers.");
        }

        return metric.Where?.Admits(property => call.Properties[property]) ?? true;
    }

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
