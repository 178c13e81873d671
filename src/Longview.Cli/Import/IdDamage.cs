using System.Text.RegularExpressions;

namespace Longview.Cli.Import;

/// <summary>What spreadsheets and table libraries do to ids that look like numbers.</summary>
internal static partial class IdDamage
{
    /// <summary>A sentence; null if the id looks whole.</summary>
    public static string? Of(string unit)
    {
        if (WithFraction().Match(unit) is { Success: true } number)
        {
            return $"A spreadsheet has likely written {number.Groups[1].Value} as the decimal number {unit}. Save the column as text, or as whole numbers.";
        }

        return WithExponent().IsMatch(unit)
            ? $"A spreadsheet has likely shortened a long id to {unit}. Export the file again, with the column as text."
            : null;
    }

    public static string OfFile(List<OutcomeRow> rows) =>
        rows.Select(row => Of(row.Outcome?.Unit ?? "")).FirstOrDefault(cause => cause is not null)
        ?? "Ids must match those of the assignments exactly. Check the column, and whether leading zeros were lost.";

    [GeneratedRegex("^(-?[0-9]+)[.,]0+$")]
    private static partial Regex WithFraction();

    [GeneratedRegex(@"^[0-9]([.,][0-9]+)?[eE]\+[0-9]+$")]
    private static partial Regex WithExponent();
}
