using System.Globalization;
using System.IO.Compression;
using System.Text;
using System.Text.RegularExpressions;
using ExcelDataReader;
using Longview.Core.Input;

namespace Longview.Simulation.Files;

/// <summary>Turns the sheet of a workbook that holds the data into CSV, so that one reader serves both.</summary>
internal static partial class Workbook
{
    public static bool StartsLikeOne(byte[] bytes) => bytes is [(byte)'P', (byte)'K', 3, 4, ..] or [0xd0, 0xcf, 0x11, 0xe0, ..];

    /// <param name="expected">Names that the data should hold. The visible sheet with most of them in one row is taken.</param>
    /// <param name="arms">Given where the data may be a sheet for each arm.</param>
    /// <exception cref="InvalidInputException">It cannot be read, or it is open which sheet is meant.</exception>
    public static string ToCsv(string path, byte[] bytes, IReadOnlyList<string> expected, ArmSheets? arms)
    {
        List<Sheet> sheets;
        try
        {
            sheets = ReadSheets(bytes);
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            // The library has no one exception for a file that is damaged, locked or of another kind.
            throw new InvalidInputException(path, $"cannot be read as an .xlsx workbook. Save the sheet as CSV. {error.Message}");
        }

        if (sheets.Count == 0)
        {
            throw new InvalidInputException(path, "has no visible sheet with anything in it.");
        }

        var csv = new StringBuilder();
        foreach (var cells in arms?.Join(path, sheets) ?? Likeliest(path, sheets, expected).Rows)
        {
            csv.AppendJoin(',', cells.Select(cell => $"\"{cell.Replace("\"", "\"\"", StringComparison.Ordinal)}\"")).Append('\n');
        }

        return csv.ToString();
    }

    private static Sheet Likeliest(string path, List<Sheet> sheets, IReadOnlyList<string> expected)
    {
        var mostFound = sheets.Max(sheet => sheet.NamesFound(expected));
        var likeliest = sheets.FindAll(sheet => sheet.NamesFound(expected) == mostFound);
        if (likeliest.Count > 1 && mostFound > 0)
        {
            var names = string.Join(", ", likeliest.Select(sheet => Wording.Quote(sheet.Name)));
            throw new InvalidInputException(
                path,
                $"has several sheets that could hold the data: {names}. Save each as a file of its own."
            );
        }

        return likeliest[0];
    }

    private static List<Sheet> ReadSheets(byte[] bytes)
    {
        using var book = WithErrorsAsText(bytes);
        using var reader = ExcelReaderFactory.CreateOpenXmlReader(book);
        var sheets = new List<Sheet>();
        for (var i = 0; i < reader.ResultsCount; i++)
        {
            if (reader.VisibleState is null or "visible" && reader.FieldCount > 0)
            {
                sheets.Add(ReadSheet(reader));
            }

            reader.NextResult();
        }

        return sheets;
    }

    // The library reads a formula that failed or was never worked out as an empty cell, which would take its metric's default.
    private static MemoryStream WithErrorsAsText(byte[] bytes)
    {
        var book = new MemoryStream();
        using (var source = new ZipArchive(new MemoryStream(bytes)))
        using (var copy = new ZipArchive(book, ZipArchiveMode.Create, leaveOpen: true))
        {
            var isUncalculated = source.GetEntry("xl/workbook.xml") is { } index && CalculatesOnLoad().IsMatch(TextOf(index));
            foreach (var part in source.Entries.Where(part => Path.GetExtension(part.Name) is ".xml" or ".rels"))
            {
                using var changed = new StreamWriter(copy.CreateEntry(part.FullName, CompressionLevel.NoCompression).Open());
                changed.Write(MarkUnworked(ErrorCell().Replace(TextOf(part), "${start}\"str\""), isUncalculated));
            }
        }

        book.Position = 0;
        return book;
    }

    [GeneratedRegex("""(?<start><(\w+:)?c\s([^<>]*\s)?t=)["']e["']""")]
    private static partial Regex ErrorCell();

    [GeneratedRegex("""fullCalcOnLoad=["'](1|true)""")]
    private static partial Regex CalculatesOnLoad();

    [GeneratedRegex(
        @"<(?<ns>\w+:)?c(?<attributes>\s[^<>]*)?(?<!/)>\s*<(\w+:)?f\b[^<>]*(/>|>[^<]*</(\w+:)?f>)\s*(<(\w+:)?v\s*(/>|>(?<value>[^<]*)</(\w+:)?v>)\s*)?</(\w+:)?c>"
    )]
    private static partial Regex FormulaCell();

    [GeneratedRegex("""\st=["'](?<type>\w+)["']""")]
    private static partial Regex CellType();

    private static string TextOf(ZipArchiveEntry part)
    {
        using var reader = new StreamReader(part.Open());
        return reader.ReadToEnd();
    }

    // Libraries that cannot calculate store no result. Some store 0 for all, and ask for a calculation on loading.
    private static string MarkUnworked(string xml, bool isUncalculated)
    {
        var holdsPlaceholders = isUncalculated && FormulaCell().Matches(xml).All(cell => cell.Groups["value"].Value is "0" or "");
        return FormulaCell()
            .Replace(xml, cell =>
            {
                var (ns, attributes) = (cell.Groups["ns"].Value, cell.Groups["attributes"].Value);
                var hasResult = cell.Groups["value"].Length > 0 || CellType().Match(attributes).Groups["type"].Value == "str";
                return hasResult && !holdsPlaceholders
                    ? cell.Value
                    : $"""<{ns}c{CellType().Replace(attributes, "")} t="str"><{ns}v>{TableRow.Unworked}</{ns}v></{ns}c>""";
            });
    }

    private static Sheet ReadSheet(IExcelDataReader reader)
    {
        var rows = new List<string[]>();
        while (reader.Read())
        {
            rows.Add([.. Enumerable.Range(0, reader.FieldCount).Select(column => TextOf(reader, column))]);
        }

        return new(reader.Name, rows);
    }

    private static string TextOf(IExcelDataReader reader, int column) =>
        reader.GetValue(column) switch
        {
            double number => TextOf(number, reader.GetNumberFormatString(column)),
            DateTime day when IsDateAlone(day, reader.GetNumberFormatString(column)) => day.ToString(
                "yyyy-MM-dd",
                CultureInfo.InvariantCulture
            ),
            DateTime time => time.ToString("yyyy-MM-dd'T'HH:mm:ss.FFF", CultureInfo.InvariantCulture),
            var value => Convert.ToString(value, CultureInfo.InvariantCulture) ?? "",
        };

    private static bool IsDateAlone(DateTime time, string? format) =>
        time.TimeOfDay == TimeSpan.Zero && format?.Contains('h', StringComparison.OrdinalIgnoreCase) != true;

    private static string TextOf(double number, string? format)
    {
        if (double.IsInteger(number))
        {
            // An id such as 00123 is stored as a number, and gets its zeros from the format.
            var padsWithZeros = !string.IsNullOrEmpty(format) && format.All(character => character == '0');
            return number.ToString(padsWithZeros ? format : "F0", CultureInfo.InvariantCulture);
        }

        // With an exponent, 1.125 cannot be taken for 1,125.
        var text = number.ToString(CultureInfo.InvariantCulture);
        return text is [.., '.', _, _, _] ? $"{text}E0" : text;
    }
}
