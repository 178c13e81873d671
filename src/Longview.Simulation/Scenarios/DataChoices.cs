using Longview.Core;
using Longview.Core.Definitions;
using Longview.Core.Input;

namespace Longview.Simulation.Scenarios;

/// <summary>The user's word on what a data file leaves open.</summary>
/// <param name="UnknownIfEmpty">The metrics for which an empty cell is an unknown value, and not the default.</param>
/// <param name="DropCopies">Null if the user has not said.</param>
internal sealed record DataChoices(IReadOnlySet<string> UnknownIfEmpty, bool? DropCopies)
{
    public static DataChoices Read(JsonField data, Design design)
    {
        string[] metrics = [.. design.Metrics.Select(metric => metric.Name)];
        HashSet<string> unknown = data["unknownIfEmpty"].IsPresent
            ? [.. data["unknownIfEmpty"].Items(Limits.Metrics).Select(name => name.OneOf(metrics))]
            : [];
        return new(unknown, data["dropCopies"].IsPresent ? data["dropCopies"].Flag(ifAbsent: false) : null);
    }
}
