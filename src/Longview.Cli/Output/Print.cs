using System.CommandLine;
using System.Text.Encodings.Web;
using System.Text.Json;
using Longview.Core.Input;
using Longview.Simulation.Reports;

namespace Longview.Cli.Output;

/// <summary>Results go to standard output, and everything else to standard error.</summary>
internal static class Print
{
    public static readonly JsonSerializerOptions JsonStyle = new(JsonSerializerOptions.Web)
    {
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
    };

    public static Option<bool> JsonOption { get; } = new("--json") { Description = "Print the result as JSON", Recursive = true };

    /// <summary>One line of JSON with <c>--json</c>, and else whatever <paramref name="forPeople"/> prints.</summary>
    public static void Result<T>(ParseResult options, T result, Action<T> forPeople)
    {
        if (options.GetValue(JsonOption))
        {
            Console.WriteLine(JsonSerializer.Serialize(result, JsonStyle));
        }
        else
        {
            forPeople(result);
        }
    }

    public static void Note(string note) => Console.Error.WriteLine(Wording.Printable(note));

    public static void Paragraph(string text)
    {
        const int Width = 100;
        var line = "";
        foreach (var word in Wording.Printable(text).Split(' '))
        {
            if (line.Length > 0 && line.Length + word.Length >= Width)
            {
                Console.WriteLine(line);
                line = "";
            }

            line += line.Length == 0 ? word : $" {word}";
        }

        Console.WriteLine(line);
    }

    public static void Table(Column[] header, IEnumerable<string[]> rows)
    {
        List<string[]> lines =
        [
            Array.ConvertAll(header, column => column.Heading),
            .. rows.Select(row => Array.ConvertAll(row, Wording.Printable)),
        ];
        var widths = header.Select((_, column) => lines.Max(line => line[column].Length)).ToArray();
        foreach (var line in lines)
        {
            var cells = line.Select(
                (cell, column) => header[column].IsNumeric ? cell.PadLeft(widths[column]) : cell.PadRight(widths[column])
            );
            Console.WriteLine(string.Join("  ", cells).TrimEnd());
        }
    }
}
