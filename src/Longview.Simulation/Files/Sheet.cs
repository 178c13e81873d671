namespace Longview.Simulation.Files;

/// <summary>A workbook's sheet, with every cell as text.</summary>
internal sealed record Sheet(string Name, List<string[]> Rows)
{
    private const int MostRowsAboveHeader = 100;

    /// <summary>The first of the fullest rows, if it holds only words; else -1.</summary>
    public int HeaderRow { get; } = FindHeader(Rows);

    public string[] Header => HeaderRow < 0 ? [] : [.. Rows[HeaderRow].Where(cell => cell.Length > 0)];

    /// <summary>How many of the names stand in one row.</summary>
    public int NamesFound(IReadOnlyList<string> expected) =>
        Rows.Take(MostRowsAboveHeader)
            .Select(cells => new LooseNames(cells, joinsWords: true))
            .Select(names => expected.Count(name => names.Find(name).Length > 0))
            .DefaultIfEmpty()
            .Max();

    /// <summary>-1 if the header lacks it.</summary>
    public int ColumnOf(string header) =>
        HeaderRow < 0 ? -1 : new LooseNames(Rows[HeaderRow], joinsWords: true).Find(header).FirstOrDefault(-1);

    private static int FindHeader(List<string[]> rows)
    {
        var fullest = rows.Take(MostRowsAboveHeader).MaxBy(cells => cells.Count(cell => cell.Length > 0));
        return fullest is not null && fullest.All(cell => NumberReader.Readings(cell) is (null, null))
            ? rows.IndexOf(fullest)
            : -1;
    }
}
