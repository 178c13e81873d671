using CsvHelper;
using Longview.Core.Input;

namespace Longview.Simulation.Files;

/// <param name="Line">Where the row starts in its file, from 1.</param>
/// <param name="Fault">Why its cells cannot be trusted, if they cannot.</param>
public sealed record TableRow(int Line, string[] Cells, string? Fault)
{
    /// <summary>Stands for a workbook's formula that has no stored result.</summary>
    internal const string Unworked = "\ue000formula";

    internal const string UnworkedCause =
        "a formula with no stored result. Open the workbook in a spreadsheet, and save it again.";

    /// <summary>Empty past the end of a short row.</summary>
    /// <exception cref="InvalidInputException">The cell is a formula with no stored result.</exception>
    public string this[int column] =>
        column < Cells.Length && Cells[column] == Unworked
            ? throw new InvalidInputException($"column {column + 1}", $"is {UnworkedCause}")
            : Optional(column);

    /// <summary>For a cell that no figure depends on. A formula with no result is empty.</summary>
    internal string Optional(int column) => column < Cells.Length && Cells[column] != Unworked ? Cells[column] : "";
}

/// <summary>A CSV or TSV file. Its header is the first line that, under some separator, names the columns asked for.</summary>
public sealed class Table
{
    private const int MostLinesAboveHeader = 100;
    private static readonly char[] Separators = [',', ';', '\t', '|'];

    private readonly string _body;
    private readonly LooseNames _columns;

    private Table(string path, string body, char separator, int headerLine, string[] header) =>
        (Path, _body, Separator, HeaderLine, Header, _columns) = (
            path,
            body,
            separator,
            headerLine,
            header,
            new(header, joinsWords: true)
        );

    public string Path { get; }

    public char Separator { get; }

    public int HeaderLine { get; }

    public IReadOnlyList<string> Header { get; }

    /// <exception cref="InvalidInputException">No line names all the required columns.</exception>
    public static Table Parse(string path, string text, IReadOnlyList<string> required)
    {
        var nearest = (Found: -1, Line: 0, Missing: "", Header: Array.Empty<string>());
        var start = 0;
        for (var line = 1; line <= MostLinesAboveHeader && start < text.Length; line++)
        {
            var candidate = text.Substring(start, Math.Min(text.Length - start, 64 * 1024));
            foreach (var separator in Separators)
            {
                var header = Split(candidate, separator, line).FirstOrDefault()?.Cells ?? [];
                var names = new LooseNames(header, joinsWords: true);
                var missing = required.Where(name => names.Find(name).Length == 0).ToList();
                if (missing.Count == 0 && (header.Length > 1 || !Separators.Any(header[0].Contains)))
                {
                    return new(path, text[start..], separator, line, header);
                }

                if (
                    missing.Count > 0
                    && (required.Count - missing.Count, header.Length).CompareTo((nearest.Found, nearest.Header.Length)) > 0
                )
                {
                    nearest = (required.Count - missing.Count, line, missing[0], header);
                }
            }

            var end = text.AsSpan(start).IndexOfAny('\r', '\n');
            start = end < 0 ? text.Length : start + end + (text.AsSpan(start + end).StartsWith("\r\n") ? 2 : 1);
        }

        throw string.IsNullOrWhiteSpace(text)
            ? new InvalidInputException(path, "is empty.")
            : new InvalidInputException(
                $"{path}, line {nearest.Line}",
                $"has no column {Wording.Quote(nearest.Missing)}. {Wording.Suggest(nearest.Missing, nearest.Header)}"
            );
    }

    /// <exception cref="InvalidInputException">Two columns have the name.</exception>
    public int? Column(string name) =>
        _columns.Find(name) switch
        {
            [] => null,
            [var column] => column,
            _ => throw new InvalidInputException(Where(HeaderLine), $"has two columns named {Wording.Quote(name)}."),
        };

    public string Where(int line) => $"{Path}, line {line}";

    /// <summary>Equal for rows that are exact copies. A column with no header only numbers the rows, and is passed over.</summary>
    internal string ContentOf(TableRow row) =>
        string.Join('\0', Enumerable.Range(0, Header.Count).Where(column => Header[column].Length > 0).Select(row.Optional));

    /// <summary>Passes over empty rows and repeats of the header.</summary>
    public IEnumerable<TableRow> Rows() =>
        Split(_body, Separator, HeaderLine)
            .Skip(1)
            .Where(row =>
                !row.Cells.All(string.IsNullOrWhiteSpace)
                && !row.Cells.Select(cell => cell.TrimStart('\ufeff')).SequenceEqual(Header)
            )
            .Select(row =>
                row.Cells.Skip(Header.Count).All(string.IsNullOrWhiteSpace)
                    ? row
                    : row with
                    {
                        Fault =
                            $"has {row.Cells.Length} cells, and the header has {Header.Count}. A cell that holds {Wording.Quote(Separator.ToString())} needs quotes.",
                    }
            );

    private static IEnumerable<TableRow> Split(string text, char separator, int firstLine)
    {
        using var reader = CsvReader.FromText(
            text,
            new()
            {
                Separator = separator,
                HasHeader = false,
                SkipEmptyLines = false,
                TrimWhitespace = true,
                TrackLineNumbers = true,
            }
        );
        while (reader.Read())
        {
            var cells = new string[reader.FieldCount];
            for (var i = 0; i < cells.Length; i++)
            {
                cells[i] = reader.GetString(i);
            }

            var isUnclosed =
                reader.RawRecord.Count((byte)'"') % 2 == 1 && Array.Exists(cells, cell => cell.AsSpan().ContainsAny('\r', '\n'));
            yield return new(
                firstLine - 1 + (int)reader.LineNumber,
                cells,
                isUnclosed ? "opens a quote that is never closed." : null
            );
        }
    }
}
