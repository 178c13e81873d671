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
    private const int MostRowsAboveHeader = 100;

    public static bool StartsLikeOne(byte[] bytes) => bytes is [(byte)'P', (byte)'K', 3, 4, ..] or [0xd0, 0xcf, 0x11, 0xe0, ..];

    /// <param name="expected">Names that the data should hold. The visible sheet with most of them in one row is taken.</param>
    /// <exception cref="InvalidInputException">It cannot be read, or it is open which sheet is meant.</exception>
    public static string ToCsv(string path, byte[] bytes, IReadOnlyList<string> expected)
    {
        List<Sheet> sheets;
        try
        {
            sheets = ReadSheets(bytes, expected);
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

        var mostFound = sheets.Max(sheet => sheet.NamesFound);
        var likeliest = sheets.FindAll(sheet => sheet.NamesFound == mostFound);
        if (likeliest.Count > 1 && mostFound > 0)
        {
            var names = string.Join(", ", likeliest.Select(sheet => Wording.Quote(sheet.Name)));
            throw new InvalidInputException(
                path,
                $"has several sheets that could hold the data: {names}. Save each as a file of its own."
            );
        }

        return likeliest[0].Csv;
    }

    private static List<Sheet> ReadSheets(byte[] bytes, IReadOnlyList<string> expected)
    {
        using var book = WithErrorsAsText(bytes);
        using var reader = ExcelReaderFactory.CreateOpenXmlReader(book);
        var sheets = new List<Sheet>();
        for (var i = 0; i < reader.ResultsCount; i++)
        {
            if (reader.VisibleState is null or "visible" && reader.FieldCount > 0)
            {
                sheets.Add(ReadSheet(reader, expected));
            }

            reader.NextResult();
        }

        return sheets;
    }

    // The library reads a failed formula as an empty cell, which would then take its metric's default in silence.
    private static MemoryStream WithErrorsAsText(byte[] bytes)
    {
        var book = new MemoryStream();
        using (var source = new ZipArchive(new MemoryStream(bytes)))
        using (var copy = new ZipArchive(book, ZipArchiveMode.Create, leaveOpen: true))
        {
            foreach (var part in source.Entries.Where(part => Path.GetExtension(part.Name) is ".xml" or ".rels"))
            {
                using var original = new StreamReader(part.Open());
                using var changed = new StreamWriter(copy.CreateEntry(part.FullName, CompressionLevel.NoCompression).Open());
                changed.Write(ErrorCell().Replace(original.ReadToEnd(), "${start}\"str\""));
            }
        }

        book.Position = 0;
        return book;
    }

    [GeneratedRegex("""(?<start><(\w+:)?c\s([^<>]*\s)?t=)["']e["']""")]
    private static partial Regex ErrorCell();

    private static Sheet ReadSheet(IExcelDataReader reader, IReadOnlyList<string> expected)
    {
        var (csv, namesFound) = (new StringBuilder(), 0);
        for (var row = 0; reader.Read(); row++)
        {
            string[] cells = [.. Enumerable.Range(0, reader.FieldCount).Select(column => TextOf(reader, column))];
            if (row < MostRowsAboveHeader)
            {
                var names = new LooseNames(cells, joinsWords: true);
                namesFound = Math.Max(namesFound, expected.Count(name => names.Find(name).Length > 0));
            }

            csv.AppendJoin(',', cells.Select(cell => $"\"{cell.Replace("\"", "\"\"", StringComparison.Ordinal)}\"")).Append('\n');
        }

        return new(reader.Name, csv.ToString(), namesFound);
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

    private sealed record Sheet(string Name, string Csv, int NamesFound);
}
