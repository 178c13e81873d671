using Longview.Core.Input;

namespace Longview.Simulation.Files;

/// <summary>Reads a workbook that has a sheet for each arm as one table.</summary>
/// <param name="Header">Of the arms' column. Where the sheets lack it, it is added, and holds each sheet's name.</param>
/// <param name="Arms">Null if they are not known yet.</param>
internal sealed record ArmSheets(string Header, IReadOnlyList<string>? Arms)
{
    /// <summary>Null if the workbook has another shape.</summary>
    /// <exception cref="InvalidInputException">A sheet looks like an arm's, but has other columns.</exception>
    public List<string[]>? Join(string path, List<Sheet> sheets)
    {
        var hasArmColumn = sheets.Exists(sheet => sheet.ColumnOf(Header) >= 0);
        var candidates = sheets.FindAll(sheet => hasArmColumn ? sheet.ColumnOf(Header) >= 0 : MayBeAnArm(sheet));
        var alike = candidates.GroupBy(ColumnsOf).MaxBy(group => group.Count())?.ToList() ?? [];
        if (alike.Count < 2 || (hasArmColumn && !HoldOneArmEach(alike)))
        {
            return null;
        }

        var headers = alike[0].Header;
        if (candidates.Except(alike).FirstOrDefault(sheet => headers.Any(header => sheet.ColumnOf(header) >= 0)) is { } odd)
        {
            throw new InvalidInputException(
                path,
                $"has a sheet for each arm, but {Wording.Quote(odd.Name)} has other columns than {Wording.Quote(alike[0].Name)}. Give it the same ones, or hide it."
            );
        }

        // Empty rows stand for what is no data, so that lines are counted through the sheets in order.
        var rows = new List<string[]>();
        foreach (var sheet in alike)
        {
            var columns = Array.ConvertAll(headers, sheet.ColumnOf);
            rows.AddRange(Enumerable.Repeat<string[]>([], sheet.HeaderRow));
            rows.Add(hasArmColumn ? headers : [.. headers, Header]);
            foreach (var row in sheet.Rows.Skip(sheet.HeaderRow + 1))
            {
                var cells = Array.ConvertAll(columns, column => row[column]);
                rows.Add(hasArmColumn || row.All(string.IsNullOrWhiteSpace) ? cells : [.. cells, sheet.Name]);
            }
        }

        return rows;
    }

    private static string ColumnsOf(Sheet sheet) =>
        string.Join('\n', sheet.Header.Select(LooseNames.Fold).Order(StringComparer.Ordinal));

    private bool MayBeAnArm(Sheet sheet) =>
        sheet.Header.Length > 0 && (Arms is null || new LooseNames(Arms).Find(sheet.Name).Length > 0);

    private bool HoldOneArmEach(List<Sheet> sheets)
    {
        var seen = new HashSet<string>();
        foreach (var sheet in sheets)
        {
            var column = sheet.ColumnOf(Header);
            var arms = sheet
                .Rows.Skip(sheet.HeaderRow + 1)
                .Select(row => row[column])
                .Distinct()
                .Select(LooseNames.Fold)
                .Where(arm => arm.Length > 0)
                .Distinct()
                .ToList();
            if (arms is not [var only] || !seen.Add(only))
            {
                return false;
            }
        }

        return true;
    }
}
