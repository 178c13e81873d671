using System.Text.Json;
using Longview.Core.Input;
using Longview.Core.Routing;

namespace Longview.Core.Definitions;

internal static class LayerJson
{
    /// <summary>Folded to lower case, so that "Checkout" is no second layer beside "checkout".</summary>
    public static string? ReadName(JsonField json) => json.IsPresent ? DesignReader.ReadId(json).ToLowerInvariant() : null;

    public static LayerRoom? ReadRoom(JsonField json, Design design)
    {
        if (!json.IsPresent)
        {
            return null;
        }

        if (design.Layer is null)
        {
            throw json.Refuse("needs a layer.");
        }

        var ranges = new List<int[]>();
        foreach (var item in json.Items())
        {
            int[] range = [.. item.Items(2).Select(end => (int)end.Whole(0, LayerRoom.Slots))];
            if (range is not [var first, var end] || first >= end || ranges.Exists(other => other[0] < end && first < other[1]))
            {
                throw item.Refuse("must be a first slot and a greater last one, and overlap no other range.");
            }

            ranges.Add(range);
        }

        return new(ranges);
    }

    public static void WriteRoom(Utf8JsonWriter json, LayerRoom room) => JsonSerializer.Serialize(json, room.Ranges);
}
