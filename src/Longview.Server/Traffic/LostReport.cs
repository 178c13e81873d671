using Longview.Core.Definitions;
using Longview.Core.Input;
using Longview.Server.Storage;

namespace Longview.Server.Traffic;

/// <summary>What can be made out of an outcome that was refused as it was read.</summary>
internal sealed record LostReport(string Unit, string? Id, int[] Metrics)
{
    /// <summary>Null unless it names its unit.</summary>
    public static LostReport? Read(JsonField json, Design design, DatabaseText text)
    {
        if (JsonField.OrNull(() => text.Storable(json["unit"].Identifier())) is not { } unit)
        {
            return null;
        }

        List<string> names = [.. design.Metrics.Select(metric => metric.Name)];
        var named = JsonField.OrNull(() => json["metrics"].Members(names.Count).ConvertAll(member => names.IndexOf(member.Name)));

        // A name that is not known may be meant for any metric.
        var isAnyLost = named is null || named.Contains(-1) || design.OutcomeWindow is null;
        return new(
            unit,
            JsonField.OrNull(() => json["id"].Identifier()),
            [.. isAnyLost ? Enumerable.Range(0, names.Count) : named!.Order()]
        );
    }
}
