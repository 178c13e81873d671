using System.Globalization;
using System.Text.RegularExpressions;
using System.Xml;

namespace Longview.Core.Input;

/// <summary>ISO 8601 dates and durations. Longview's time has microseconds, as PostgreSQL's has.</summary>
public static partial class IsoTime
{
    public static DateTimeOffset Truncate(DateTimeOffset time) => time.AddTicks(-(time.Ticks % TimeSpan.TicksPerMicrosecond));

    /// <summary>Keeps the offset that the user wrote.</summary>
    public static string Format(DateTimeOffset time) =>
        time.ToString(
            time.Offset == TimeSpan.Zero ? "yyyy-MM-dd'T'HH:mm:ss.FFFFFF'Z'" : "yyyy-MM-dd'T'HH:mm:ss.FFFFFFzzz",
            CultureInfo.InvariantCulture
        );

    public static string Format(TimeSpan duration) => XmlConvert.ToString(duration);

    public static DateTimeOffset Date(this JsonField field) => ParseDate(field.Text(), field.Path);

    public static DateTimeOffset ParseDate(string text, string field)
    {
        const string Example = "such as 2027-05-25T00:00:00+02:00 or 2027-05-24T22:00:00Z.";
        var shape = DateShape().Match(text.Trim());
        if (shape.Success && !shape.Groups["offset"].Success)
        {
            throw new InvalidInputException(
                field,
                $"{Wording.Quote(text)} has no offset, so it is no single moment. Give a time with one, {Example}"
            );
        }

        return
            shape.Success
            && DateTimeOffset.TryParse(text.ToUpperInvariant(), CultureInfo.InvariantCulture, DateTimeStyles.None, out var date)
            ? Truncate(date)
            : throw new InvalidInputException(field, $"{Wording.Quote(text)} is not an ISO 8601 date with an offset, {Example}");
    }

    /// <summary>Months and years are refused: they have no fixed length, and P1M is often a slip for PT1M.</summary>
    public static TimeSpan Duration(this JsonField field)
    {
        var text = field.Text();
        var shape = DurationShape().Match(text);
        if (!shape.Success)
        {
            throw field.Refuse(
                $"{Wording.Quote(text)} is not an ISO 8601 duration in weeks, days, hours, minutes or seconds, such as PT30M or P2D."
            );
        }

        decimal Part(string name) =>
            shape.Groups[name].Success ? decimal.Parse(shape.Groups[name].Value, CultureInfo.InvariantCulture) : 0;
        var seconds = Part("s") + (60 * (Part("m") + (60 * (Part("h") + (24 * (Part("d") + (7 * Part("w"))))))));
        return seconds is >= 0.001m and <= 3650 * 86400
            ? TimeSpan.FromMicroseconds((long)(seconds * 1_000_000))
            : throw field.Refuse("must be between a millisecond and 3,650 days.");
    }

    [GeneratedRegex(
        @"^[0-9]{4}-[0-9]{2}-[0-9]{2}([Tt ][0-9]{2}:[0-9]{2}(:[0-9]{2}(\.[0-9]{1,9})?)?(?<offset>[Zz]|[+-][0-9]{2}(:?[0-9]{2})?)?)?$"
    )]
    private static partial Regex DateShape();

    [GeneratedRegex(
        @"^P((?<w>[0-9]{1,9})W)?((?<d>[0-9]{1,9})D)?(T((?<h>[0-9]{1,9})H)?((?<m>[0-9]{1,9})M)?((?<s>[0-9]{1,9}(\.[0-9]{1,9})?)S)?)?$"
    )]
    private static partial Regex DurationShape();
}
