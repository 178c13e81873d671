using Longview.Core.Definitions;
using Longview.Core.Input;

namespace Longview.Server.Describing;

/// <summary>Who holds a layer's room.</summary>
/// <param name="Holders">Its running experiments, each with its share of the layer.</param>
public sealed record LayerUse(string Name, IReadOnlyList<(string Id, double Share)> Holders)
{
    public double Free => Math.Max(0, Math.Round(1 - Holders.Sum(holder => holder.Share), 6));

    public string Sentence =>
        $"{Wording.Quote(Name)} has {Wording.Percent(Free)} free. "
        + $"{string.Join(", ", Holders.Select(holder => $"{Wording.Quote(holder.Id)} holds {Wording.Percent(holder.Share)}"))}.";

    internal static List<LayerUse> AllOf(IEnumerable<Design> running) =>
        [
            .. running
                .Where(design => design.LayerRoom is not null)
                .GroupBy(design => design.Layer!)
                .OrderBy(layer => layer.Key, StringComparer.Ordinal)
                .Select(layer => new LayerUse(layer.Key, [.. layer.Select(design => (design.Id, design.LayerRoom!.Share))])),
        ];
}
