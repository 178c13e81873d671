using System.Globalization;
using Longview.Core.Input;
using Longview.Simulation.Files;

namespace Longview.Simulation.Tests;

public class MomentsTests
{
    [Theory]
    [InlineData("2026-12-14T09:30:00Z")]
    [InlineData("2026-12-14 09:30:00+00")]
    [InlineData("2026-12-14 09:30:00.000000 UTC")]
    [InlineData("2026-12-14 01:30:00.000 -0800")]
    [InlineData("2026-12-14 04:30:00.000 America/New_York")]
    [InlineData("Mon, 14 Dec 2026 09:30:00 GMT")]
    [InlineData("1797240600")]
    [InlineData("1797240600000")]
    [InlineData("2026-12-14 10:30", "Europe/Berlin")]
    [InlineData("14.12.2026 10:30", "Europe/Berlin")]
    [InlineData("12/14/26 10:30 AM", "+01:00")]
    [InlineData("46370,4375", "Europe/Berlin")]
    [InlineData("20261214093000", "UTC")]
    public void Each_spelling_gives_the_same_moment(string cell, string? zone = null) =>
        Assert.Equal((At("2026-12-14T09:30:00Z"), null), Read(cell, zone));

    [Theory]
    [InlineData("2026-10-25", "2026-10-24T22:00:00Z", "2026-10-25T22:59:59.999999Z")]
    [InlineData("20261025", "2026-10-24T22:00:00Z", "2026-10-25T22:59:59.999999Z")]
    [InlineData("2026-10-25 02:30", "2026-10-25T00:30:00Z", "2026-10-25T01:30:00Z")]
    public void A_day_and_an_hour_that_occurs_twice_are_spans(string cell, string time, string until) =>
        Assert.Equal((At(time), At(until)), Read(cell, "Europe/Berlin"));

    [Theory]
    [InlineData("2026-12-14 10:30", null, "--zone")]
    [InlineData("01/02/2026", "UTC", "--date-order")]
    [InlineData("2026-03-29 02:30", "Europe/Berlin", "the clocks skip it")]
    [InlineData("10:30", "UTC", "not a date with a year")]
    [InlineData("9999-12-31", "UTC", "stand-in")]
    [InlineData("7", "UTC", "neither a Unix time")]
    [InlineData("2026-12-14", "Mars", "is not known")]
    public void What_is_open_or_impossible_is_named(string cell, string? zone, string cause) =>
        Assert.Contains(cause, Assert.Throws<InvalidInputException>(() => Read(cell, zone)).Message);

    private static DateTimeOffset At(string time) => DateTimeOffset.Parse(time, CultureInfo.InvariantCulture);

    private static (DateTimeOffset, DateTimeOffset?) Read(string cell, string? zone) =>
        new Moments("time", [cell], order: null, zone is null ? null : Moments.FindZone(zone)).Read(cell);
}
