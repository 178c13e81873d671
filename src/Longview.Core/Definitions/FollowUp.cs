using System.Text.Json;
using Longview.Core.Input;

namespace Longview.Core.Definitions;

/// <summary>For a while after the date, a share of units is still enrolled and measured.</summary>
/// <param name="Holdout">An arm that half of them get in place of the commitment.</param>
internal sealed record FollowUp(double Share, TimeSpan Duration, int? Holdout)
{
    public static FollowUp? Read(JsonField json, IReadOnlyList<Arm> arms)
    {
        if (!json.IsPresent)
        {
            return null;
        }

        var holdout = json.Only("share", "duration", "holdout")["holdout"];
        return new(
            json["share"].Positive(most: 1),
            json["duration"].Duration(),
            holdout.IsPresent ? DesignReader.ReadArm(holdout, arms) : null
        );
    }

    public void Write(Utf8JsonWriter json, Design design)
    {
        json.WriteStartObject();
        json.WriteNumber("share", Share);
        json.WriteString("duration", IsoTime.Format(Duration));
        if (Holdout is { } arm)
        {
            json.WriteString("holdout", design.Arms[arm].Id);
        }

        json.WriteEndObject();
    }
}
