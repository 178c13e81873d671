using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using Longview.Contracts;
using Longview.Core.Definitions;
using Longview.Core.Experiments;
using Longview.Core.Input;
using Longview.Simulation.Files;

namespace Longview.Cli.Import;

/// <summary>One row of a file: an outcome, or why it is none.</summary>
internal sealed record OutcomeRow(int Line, OutcomeRequest? Outcome, string? Refusal);

/// <summary>A CSV, TSV or JSON Lines file of outcomes.</summary>
internal sealed class OutcomeFile(string path, Design design, string? encoding, DecimalMark? decimalMark, Action<string> note)
{
    private readonly Dictionary<string, int> _occurrences = [];

    /// <exception cref="InvalidInputException">The file as a whole cannot be read.</exception>
    public IEnumerable<OutcomeRow> Rows()
    {
        var text = DecodedText.Read(path, encoding, design.Metrics.Select(metric => metric.Name));
        if (text.Text.AsSpan().TrimStart() is ['[', ..])
        {
            throw new InvalidInputException(path, "is a JSON array. Give JSON Lines, with one outcome on each line, or CSV.");
        }

        foreach (var (line, read) in text.Text.AsSpan().TrimStart() is ['{', ..] ? JsonRows(text.Text) : TableRows(text.Text))
        {
            OutcomeRow row;
            try
            {
                row = new(line, Checked(read(), text.IsGuess), null);
            }
            catch (InvalidInputException refusal)
            {
                row = new(line, null, refusal.Message);
            }

            yield return row;
        }
    }

    private IEnumerable<(int Line, Func<Report> Read)> JsonRows(string text) =>
        text.Split(["\r\n", "\n", "\r"], StringSplitOptions.None)
            .Index()
            .Where(line => !string.IsNullOrWhiteSpace(line.Item))
            .Select(line =>
                (
                    line.Index + 1,
                    (Func<Report>)(
                        () =>
                        {
                            using var document = JsonInput.Parse(Encoding.UTF8.GetBytes(line.Item));
                            return Report.Read(
                                new JsonField(document.RootElement).Only("unit", "id", "metrics"),
                                design with
                                {
                                    OutcomeWindow = null,
                                }
                            );
                        }
                    )
                )
            );

    private IEnumerable<(int Line, Func<Report> Read)> TableRows(string text)
    {
        var table = Table.Parse(
            path,
            text,
            ["unit", .. design.Metrics.Where(metric => metric.Default is null).Select(metric => metric.Name)]
        );
        var (unit, id) = (table.Column("unit").GetValueOrDefault(), table.Column("id"));
        var columns = design.Metrics.Select(metric => table.Column(metric.Name)).ToArray();
        if (columns.All(column => column is null))
        {
            throw new InvalidInputException(
                table.Where(table.HeaderLine),
                $"has a column for none of the metrics: {string.Join(", ", design.Metrics.Select(metric => metric.Name))}."
            );
        }

        if (
            table.Header.Where((name, i) => name.Length > 0 && i != unit && i != id && !columns.Contains(i)).ToList()
            is [_, ..] others
        )
        {
            note($"{path}: these columns are no metrics, and are left out: {string.Join(", ", others.Select(Wording.Quote))}");
        }

        var numbers = new NumberReader(table, decimalMark, "Pass --decimal point or --decimal comma.");
        return table
            .Rows()
            .Select(row =>
                (
                    row.Line,
                    (Func<Report>)(
                        () =>
                            row.Fault is { } fault
                                ? throw new InvalidInputException("", fault)
                                : new(
                                    JsonField.Of(row[unit], "unit").Text(),
                                    id is { } column && row[column].Length > 0 ? JsonField.Of(row[column], "id").Text() : null,
                                    [
                                        .. design.Metrics.Select(
                                            (metric, i) =>
                                                (columns[i] is { } cell ? numbers.Read(row[cell], metric.Name) : null)
                                                ?? Absent(metric)
                                        ),
                                    ]
                                )
                    )
                )
            );
    }

    private static double Absent(Metric metric) =>
        metric.Default is null
            ? throw new InvalidInputException(metric.Name, "is empty, and the metric has no default.")
            : double.NaN;

    private OutcomeRequest Checked(Report report, bool isEncodingGuessed)
    {
        if (isEncodingGuessed && !Ascii.IsValid(report.Unit + report.Id))
        {
            throw new InvalidInputException(
                "unit",
                "is in an unknown code page, and units must match exactly. Name it with --encoding, such as windows-1252."
            );
        }

        var metrics = design
            .Metrics.Zip(report.Values)
            .Where(value => !double.IsNaN(value.Second))
            .ToDictionary(value => value.First.Name, value => value.Second);
        return new(report.Unit, metrics, report.Id ?? (design.OutcomeWindow is null ? null : IdFor(report.Unit, metrics)));
    }

    // From the row's content, so that the file can be sent again, even sorted anew, while two equal rows still count as two.
    private string IdFor(string unit, Dictionary<string, double> metrics)
    {
        var content = Convert.ToHexStringLower(
            SHA256.HashData(JsonSerializer.SerializeToUtf8Bytes(new { unit, metrics })),
            0,
            12
        );
        return $"import-{content}-{_occurrences[content] = _occurrences.GetValueOrDefault(content) + 1}";
    }
}
