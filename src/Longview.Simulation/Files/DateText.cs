using System.Globalization;
using System.Text.RegularExpressions;
using Longview.Core.Input;

namespace Longview.Simulation.Files;

/// <summary>Which comes first in a date such as 01/02/2026.</summary>
public enum DateOrder
{
    DayFirst,
    MonthFirst,
}

/// <summary>Reads the dates of one column, as people and programs spell them.</summary>
/// <param name="stated">The user's word on the order. Without it, any day above 12 in the column settles it.</param>
/// <param name="howToState">What to tell a user who needs to give it.</param>
internal sealed partial class DateText(string header, IEnumerable<string> cells, DateOrder? stated, string howToState)
{
    private static readonly CultureInfo DayFirst = WithShortDates("dd/MM/yyyy");

    private readonly DateOrder? _order = stated ?? cells.Select(OrderShownBy).FirstOrDefault(order => order is not null);

    /// <exception cref="InvalidInputException">It could have the day or the month first.</exception>
    public void RequireOrder(string cell)
    {
        if (_order is null && DayAndMonth().IsMatch(cell))
        {
            throw new InvalidInputException(header, $"{Wording.Quote(cell)} could have the day or the month first. {howToState}");
        }
    }

    /// <summary>Its kind is UTC if the text has an offset, and else unspecified.</summary>
    /// <exception cref="InvalidInputException">The cell is no date, or is ambiguous.</exception>
    public DateTime Read(string cell)
    {
        RequireOrder(cell);
        var needsOrder = DayAndMonth().IsMatch(cell);
        var culture = needsOrder && _order == DateOrder.DayFirst ? DayFirst : CultureInfo.InvariantCulture;
        var text = cell.Replace(" UTC", "Z", StringComparison.OrdinalIgnoreCase);

        // The parser would fill in a missing year or date from today's.
        var hasYear = needsOrder || HasYear().IsMatch(cell);
        if (!hasYear || !DateTime.TryParse(text, culture, DateTimeStyles.AdjustToUniversal, out var time))
        {
            throw new InvalidInputException(
                header,
                $"{Wording.Quote(cell)} is not a date with a year, such as 2026-11-27 14:05."
            );
        }

        return time;
    }

    private static CultureInfo WithShortDates(string pattern)
    {
        var culture = (CultureInfo)CultureInfo.InvariantCulture.Clone();
        culture.DateTimeFormat.ShortDatePattern = pattern;
        return CultureInfo.ReadOnly(culture);
    }

    private static DateOrder? OrderShownBy(string cell)
    {
        var date = DayAndMonth().Match(cell.Trim());
        if (!date.Success)
        {
            return null;
        }

        if (int.Parse(date.Groups[1].Value, CultureInfo.InvariantCulture) > 12)
        {
            return DateOrder.DayFirst;
        }

        return int.Parse(date.Groups[2].Value, CultureInfo.InvariantCulture) > 12 ? DateOrder.MonthFirst : null;
    }

    [GeneratedRegex(@"^([0-9]{1,2})[./-]([0-9]{1,2})[./-]([0-9]{4}|[0-9]{2})\b")]
    private static partial Regex DayAndMonth();

    [GeneratedRegex(@"(?<![.0-9])[0-9]{4}(?![0-9])|^[0-9]{1,2}[ -][A-Za-z]{3,}[ -][0-9]{2}\b")]
    private static partial Regex HasYear();
}
