using System.Globalization;
using System.Text.RegularExpressions;
using Longview.Core.Input;

namespace Longview.Simulation.Files;

/// <summary>Reads a column of times as real moments, for <c>import</c>, whose options its refusals name.</summary>
public sealed partial class Moments
{
    // A spreadsheet counts days, and these lie between 1954 and 2119.
    private const double FirstSerialDay = 20_000;
    private const double LastSerialDay = 80_000;

    private readonly string _header;
    private readonly DateText _dates;
    private readonly TimeZoneInfo? _zone;

    /// <param name="zone">For the times that have none of their own.</param>
    /// <exception cref="InvalidInputException">The column leaves the order of day and month, or the zone, open.</exception>
    public Moments(string header, IReadOnlyList<string> cells, DateOrder? order, TimeZoneInfo? zone)
    {
        (_header, _zone) = (header, zone);
        _dates = new(header, cells.Select(Bare), order, "Pass --date-order day-first or --date-order month-first.");
        foreach (var cell in cells.Select(Bare))
        {
            _dates.RequireOrder(cell);
            if (zone is null && LacksZone(cell))
            {
                throw new InvalidInputException(
                    header,
                    $"{Wording.Quote(cell)} has no time zone. Name one, as in --zone UTC or --zone Europe/Berlin."
                );
            }
        }
    }

    /// <summary>An IANA or Windows name, or an offset such as +02:00.</summary>
    /// <exception cref="InvalidInputException">It is none of those.</exception>
    public static TimeZoneInfo FindZone(string name)
    {
        if (
            DateTimeOffset.TryParseExact(
                $"2000 {name}",
                "yyyy zzz",
                CultureInfo.InvariantCulture,
                DateTimeStyles.None,
                out var sample
            )
        )
        {
            return TimeZoneInfo.CreateCustomTimeZone(name, sample.Offset, name, name);
        }

        return TimeZoneInfo.TryFindSystemTimeZoneById(name, out var zone)
            ? zone
            : throw new InvalidInputException(
                "--zone",
                $"{Wording.Quote(name)} is not known. Give one such as UTC, Europe/Berlin or +02:00."
            );
    }

    /// <returns><c>Until</c> is set for a date alone, and for a time that occurs twice as the clocks go back.</returns>
    /// <exception cref="InvalidInputException">The cell is no time.</exception>
    public (DateTimeOffset Time, DateTimeOffset? Until) Read(string cell)
    {
        var (time, isDay, ownZone) = Parse(Bare(cell));
        if (time.Kind == DateTimeKind.Utc)
        {
            return (time, null);
        }

        var zone = ownZone ?? _zone!;
        if (isDay)
        {
            return (Earliest(time, zone), Earliest(time.AddDays(1), zone).AddMicroseconds(-1));
        }

        if (zone.IsInvalidTime(time))
        {
            throw new InvalidInputException(_header, $"{Wording.Quote(cell)} does not exist in {zone.Id}: the clocks skip it.");
        }

        return (Earliest(time, zone), zone.IsAmbiguousTime(time) ? new(time, zone.GetAmbiguousTimeOffsets(time).Min()) : null);
    }

    private static string Bare(string cell) => cell.Trim().TrimStart('\'');

    private static DateTimeOffset Earliest(DateTime time, TimeZoneInfo zone) =>
        new(time, zone.IsAmbiguousTime(time) ? zone.GetAmbiguousTimeOffsets(time).Max() : zone.GetUtcOffset(time));

    // A cell that is no time at all fails later, and alone.
    private bool LacksZone(string cell)
    {
        try
        {
            return Parse(cell) is { Time.Kind: DateTimeKind.Unspecified, Zone: null };
        }
        catch (InvalidInputException)
        {
            return false;
        }
    }

    private (DateTime Time, bool IsDay, TimeZoneInfo? Zone) Parse(string cell)
    {
        if (cell.Length == 0)
        {
            throw new InvalidInputException(_header, "is empty, so the row has no time.");
        }

        if (Number().Match(cell) is { Success: true } number)
        {
            var (counted, isDay) = ParseNumber(cell, digits: number.Groups[1].Length);
            return (counted, isDay, null);
        }

        TimeZoneInfo? zone = null;
        var named = NamedZone().Match(cell);
        if (named.Success && TimeZoneInfo.TryFindSystemTimeZoneById(named.Groups[1].Value, out zone))
        {
            cell = cell[..named.Index];
        }

        var time = _dates.Read(cell);
        if (time.Year is < 1000 or > 9000)
        {
            throw new InvalidInputException(_header, $"{Wording.Quote(cell)} is a stand-in, and no real time.");
        }

        return (time, time.TimeOfDay == TimeSpan.Zero && !cell.Contains(':') && !cell.EndsWith('M'), zone);
    }

    private (DateTime Time, bool IsDay) ParseNumber(string cell, int digits)
    {
        if (
            DateTime.TryParseExact(
                cell,
                ["yyyyMMdd", "yyyyMMddHHmmss"],
                CultureInfo.InvariantCulture,
                DateTimeStyles.None,
                out var packed
            ) && packed.Year is >= 1970 and < 2200
        )
        {
            return (packed, digits == 8);
        }

        var value = double.Parse(cell.Replace(',', '.'), CultureInfo.InvariantCulture);
        if (value is >= FirstSerialDay and <= LastSerialDay)
        {
            return (DateTime.FromOADate(value), double.IsInteger(value));
        }

        // Seconds since 1970, or thousandths, millionths or billionths of them.
        if (digits is 10 or 13 or 16 or 19)
        {
            return (DateTime.UnixEpoch.AddSeconds(value / Math.Pow(10, digits - 10)), false);
        }

        throw new InvalidInputException(
            _header,
            $"{Wording.Quote(cell)} is neither a Unix time nor a spreadsheet's count of days."
        );
    }

    [GeneratedRegex("^([0-9]{1,19})([.,][0-9]{1,20})?$")]
    private static partial Regex Number();

    [GeneratedRegex(" ([A-Za-z]+(/[A-Za-z_-]+)+)$")]
    private static partial Regex NamedZone();
}
