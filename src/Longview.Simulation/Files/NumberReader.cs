using System.Globalization;
using System.Text.RegularExpressions;
using Longview.Core.Input;

namespace Longview.Simulation.Files;

public enum DecimalMark
{
    Point,
    Comma,
}

/// <summary>
/// Reads the numbers of one table, with a decimal point or comma. A cell such as 1,234 could be either: it follows the
/// table's other cells, and is refused if they do not settle the matter.
/// </summary>
public sealed partial class NumberReader
{
    private const NumberStyles Plain =
        NumberStyles.AllowLeadingSign | NumberStyles.AllowDecimalPoint | NumberStyles.AllowExponent;

    private readonly DecimalMark? _stated;
    private readonly Lazy<(bool Points, bool Commas)> _seen;
    private readonly bool _commaIsLikely;
    private readonly string _howToState;
    private readonly Dictionary<string, string> _currencyOfColumn = [];

    /// <param name="stated">The user's word on the decimal mark.</param>
    /// <param name="howToState">What to tell a user who needs to give it.</param>
    public NumberReader(Table table, DecimalMark? stated, string howToState)
    {
        (_stated, _howToState, _commaIsLikely) = (stated, howToState, table.Separator == ';');
        _seen = new(() =>
            table
                .Rows()
                .SelectMany(row => row.Cells)
                .Select(cell => Readings(WithoutCurrency(cell)))
                .Aggregate((Points: false, Commas: false), (seen, cell) =>
                    (seen.Points || cell is (not null, null), seen.Commas || cell is (null, not null))
                )
        );
    }

    /// <summary>Null for an empty cell. True and yes are 1; false and no are 0. A currency sign is passed over.</summary>
    /// <exception cref="InvalidInputException">It is not a finite number, or is ambiguous.</exception>
    public double? Read(string cell, string column)
    {
        switch (cell.Trim().ToUpperInvariant())
        {
            case "":
                return null;
            case "1" or "TRUE" or "YES":
                return 1;
            case "0" or "FALSE" or "NO":
                return 0;
        }

        RequireOneCurrency(cell, column);
        var (withPoint, withComma) = Readings(WithoutCurrency(cell));
        var mark = _stated
            ?? (
                withComma is null || withPoint == withComma ? DecimalMark.Point
                : withPoint is null ? DecimalMark.Comma
                : MarkOfTable(cell)
            );
        if (mark is null)
        {
            throw new InvalidInputException(
                column,
                FormattableString.Invariant($"{Wording.Quote(cell)} could mean {withPoint} or {withComma}. {_howToState}")
            );
        }

        return (mark == DecimalMark.Point ? withPoint : withComma) is { } number && double.IsFinite(number)
            ? number + 0.0
            : throw new InvalidInputException(
                column,
                $"{Wording.Quote(cell)} is not a finite number{(_stated is null ? "" : $" with a decimal {_stated.Value.Name()}")}."
            );
    }

    /// <summary>What the text means with a decimal point, and with a decimal comma.</summary>
    public static (double? WithPoint, double? WithComma) Readings(string cell)
    {
        var text = cell.Trim().Replace('\u2212', '-');
        return (
            Reading(text),
            Reading(
                string.Concat(
                    text.Select(character =>
                        character switch
                        {
                            ',' => '.',
                            '.' => ',',
                            _ => character,
                        }
                    )
                )
            )
        );
    }

    /// <summary>Whether the cell is empty, or says in words that its value is missing.</summary>
    internal static bool IsMissing(string cell) =>
        cell.Trim().ToUpperInvariant()
            is ""
                or "N/A"
                or "NA"
                or "N.A."
                or "NULL"
                or "NONE"
                or "-"
                or "\u2013"
                or "\u2014"
                or "?"
                or @"\N";

    internal static bool HasCurrency(string cell) => Currency().IsMatch(cell);

    private static string WithoutCurrency(string cell) => Currency().Replace(cell, "", count: 1);

    private void RequireOneCurrency(string cell, string column)
    {
        var sign = Currency().Match(cell).Value.Trim();
        if (sign.Length > 0 && !_currencyOfColumn.TryAdd(column, sign) && _currencyOfColumn[column] != sign)
        {
            throw new InvalidInputException(
                column,
                $"{Wording.Quote(cell)} is in another currency than the earlier cells, which are in {_currencyOfColumn[column]}. Convert them to one."
            );
        }
    }

    private static double? Reading(string text)
    {
        var ungrouped = Grouped().IsMatch(text) ? GroupMark().Replace(text, "") : text;
        return ungrouped.Any(char.IsAsciiDigit) && double.TryParse(ungrouped, Plain, CultureInfo.InvariantCulture, out var number)
            ? number
            : null;
    }

    private DecimalMark? MarkOfTable(string cell) =>
        _seen.Value switch
        {
            (true, false) => DecimalMark.Point,
            (false, true) => DecimalMark.Comma,
            (false, false) when cell.Contains('.') && !_commaIsLikely => DecimalMark.Point,
            _ => null,
        };

    [GeneratedRegex(@"^[+-]?[1-9][0-9]{0,2}([, '\u00a0\u202f\u2019][0-9]{3})+(\.[0-9]*)?$")]
    private static partial Regex Grouped();

    [GeneratedRegex(@"[, '\u00a0\u202f\u2019]")]
    private static partial Regex GroupMark();

    [GeneratedRegex(@"(?<=^\s*[-+\u2212]?)[A-Z]{0,2}\p{Sc}\s*|\s*\p{Sc}(?=\s*$)")]
    private static partial Regex Currency();
}
