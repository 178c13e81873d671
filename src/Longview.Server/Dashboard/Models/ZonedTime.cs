using System.Globalization;
using Longview.Core.Input;

namespace Longview.Server.Dashboard.Models;

/// <summary>A wall-clock time and a time zone, as a form gives them.</summary>
public static class ZonedTime
{
    public static IReadOnlyList<string> Zones { get; } =
    ["UTC", .. TimeZoneInfo.GetSystemTimeZones().Select(zone => zone.Id).Where(id => id != "UTC").Order(StringComparer.Ordinal)];

    /// <exception cref="InvalidInputException">It is no single moment.</exception>
    public static string ToIso(string? local, string? zoneId)
    {
        if (
            !DateTime.TryParseExact(
                local,
                ["yyyy-MM-ddTHH:mm", "yyyy-MM-ddTHH:mm:ss"],
                CultureInfo.InvariantCulture,
                DateTimeStyles.None,
                out var time
            ) || time.Year is < 2 or > 9998
        )
        {
            throw new InvalidInputException("commitAt", "needs a date and a time.");
        }

        var zone = Zones.Contains(zoneId)
            ? TimeZoneInfo.FindSystemTimeZoneById(zoneId!)
            : throw new InvalidInputException("commitAt", "needs a time zone.");
        return zone.IsInvalidTime(time) || zone.IsAmbiguousTime(time)
            ? throw new InvalidInputException(
                "commitAt",
                $"the clocks change then in {zoneId}, so that time occurs twice or never. Choose another, or give it in UTC."
            )
            : IsoTime.Format(new DateTimeOffset(time, zone.GetUtcOffset(time)));
    }
}
