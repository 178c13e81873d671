using System.Globalization;

namespace Longview.Server.Dashboard.Models;

/// <summary>The time along the foot of a chart.</summary>
public sealed class TimeAxis(DateTimeOffset from, DateTimeOffset to)
{
    public const int Left = 70;
    public const int Right = 516;

    public DateTimeOffset From => from;

    public TimeSpan Length { get; } = TimeSpan.FromTicks(Math.Max(TimeSpan.TicksPerSecond, (to - from).Ticks));

    public double this[DateTimeOffset time] => Left + ((Right - Left) * ShareOf(time));

    public double ShareOf(DateTimeOffset time) => Math.Clamp((time - from) / Length, 0, 1);

    public string Label(DateTimeOffset time) =>
        time.UtcDateTime.ToString(Length < TimeSpan.FromHours(12) ? "HH:mm:ss" : "d MMM HH:mm", CultureInfo.InvariantCulture);
}
