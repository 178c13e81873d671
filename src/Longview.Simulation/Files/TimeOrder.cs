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

/// <summary>Puts a table's rows in order of time. The column holds dates, or else numbers that rise with time.</summary>
internal sealed partial class TimeOrder
{
    private static readonly CultureInfo DayFirst = WithShortDates("dd/MM/yyyy");

    private readonly string _header;
    private readonly int _column;
    private readonly NumberReader _numbers;
    private readonly DateOrder? _order;
    private readonly string _howToState;
    private bool? _holdsNumbers;

    /// <param name="stated">The user's word on the order. Without it, any day above 12 in the column settles it.</param>
    /// <param name="howToState">What to tell a user who needs to give it.</param>
    public TimeOrder(Table table, string header, NumberReader numbers, DateOrder? stated, string howToState)
    {
        (_header, _numbers, _howToState) = (header, numbers, howToState);
        _column = table.Column(header).GetValueOrDefault();
        _order = stated ?? table.Rows().Select(row => OrderShownBy(row[_column])).FirstOrDefault(order => order is not null);
    }

    /// <summary>A number that rises with the row's time. Times with no offset are all taken to be in one zone.</summary>
    /// <exception cref="InvalidInputException">The cell is no time, or is ambiguous.</exception>
    public double Of(TableRow row)
    {
        var cell = row[_column].Trim().TrimStart('\'');
        if (cell.Length == 0)
        {
            throw new InvalidInputException(_header, "is empty, so the row has no time.");
        }

        var isNumber = PlainNumber().IsMatch(cell);
        _holdsNumbers ??= isNumber;
        if (isNumber != _holdsNumbers)
        {
            throw new InvalidInputException(
                _header,
                $"mixes numbers and dates, as {Wording.Quote(cell)} shows. Use one or the other."
            );
        }

        return isNumber ? _numbers.Read(cell, _header).GetValueOrDefault() : ReadDate(cell).UtcTicks;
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

    private DateTimeOffset ReadDate(string cell)
    {
        var needsOrder = DayAndMonth().IsMatch(cell);
        if (needsOrder && _order is null)
        {
            throw new InvalidInputException(
                _header,
                $"{Wording.Quote(cell)} could have the day or the month first. {_howToState}"
            );
        }

        // The parser would fill in a missing year or date from today's.
        var culture = needsOrder && _order == DateOrder.DayFirst ? DayFirst : CultureInfo.InvariantCulture;
        var text = cell.Replace(" UTC", "Z", StringComparison.OrdinalIgnoreCase);
        if (
            !(needsOrder || HasYear().IsMatch(cell))
            || !DateTimeOffset.TryParse(text, culture, DateTimeStyles.AssumeUniversal, out var time)
        )
        {
            throw new InvalidInputException(
                _header,
                $"{Wording.Quote(cell)} is not a date with a year, such as 2026-11-27 14:05."
            );
        }

        return time;
    }

    [GeneratedRegex(@"^[+-]?[0-9]+([.,][0-9]+)?([eE][+-]?[0-9]+)?$|^[0-9]{1,3}([., ][0-9]{3})+$")]
    private static partial Regex PlainNumber();

    [GeneratedRegex(@"^([0-9]{1,2})[./-]([0-9]{1,2})[./-]([0-9]{4}|[0-9]{2})\b")]
    private static partial Regex DayAndMonth();

    [GeneratedRegex(@"(?<![.0-9])[0-9]{4}(?![0-9])|^[0-9]{1,2}[ -][A-Za-z]{3,}[ -][0-9]{2}\b")]
    private static partial Regex HasYear();
}
