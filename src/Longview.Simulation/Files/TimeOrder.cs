using System.Text.RegularExpressions;
using Longview.Core.Input;

namespace Longview.Simulation.Files;

/// <summary>Puts a table's rows in order of time. The column holds dates, or else numbers that rise with time.</summary>
internal sealed partial class TimeOrder
{
    private readonly string _header;
    private readonly int _column;
    private readonly NumberReader _numbers;
    private readonly DateText _dates;
    private bool? _holdsNumbers;

    public TimeOrder(Table table, string header, NumberReader numbers, DateOrder? stated, string howToState)
    {
        (_header, _numbers) = (header, numbers);
        _column = table.Column(header).GetValueOrDefault();
        _dates = new(header, table.Rows().Select(row => row[_column]), stated, howToState);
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

        return isNumber ? _numbers.Read(cell, _header).GetValueOrDefault() : _dates.Read(cell).Ticks;
    }

    [GeneratedRegex(@"^[+-]?[0-9]+([.,][0-9]+)?([eE][+-]?[0-9]+)?$|^[0-9]{1,3}([., ][0-9]{3})+$")]
    private static partial Regex PlainNumber();
}
