using System.Text;
using Longview.Contracts;
using Longview.Core.Definitions;
using Longview.Core.Experiments;
using Longview.Core.Input;
using Longview.Simulation.Files;

namespace Longview.Cli.Import;

/// <summary>One row of a file: an outcome, or why it is none.</summary>
internal sealed record OutcomeRow(int Line, OutcomeRequest? Outcome, string? Refusal)
{
    /// <summary>The arm that the file gives the unit, if it gives one.</summary>
    public string? Arm { get; init; }

    /// <summary>The id that release 0.1 made up for this row, if it needs one made up.</summary>
    public string? FormerId { get; init; }

    /// <summary>Whether it repeats an earlier row exactly, and would count again because it has no id.</summary>
    public bool IsCopy { get; init; }
}

/// <summary>A row as it was read.</summary>
/// <param name="OtherCells">Its further cells by their headers, such as a date, which tell it from a row with the same values.</param>
internal sealed record FileRow(Report Report, string? Arm, SortedDictionary<string, string> OtherCells);

/// <param name="Headers">The user's word on which column holds the unit, the id, the arm, the time or a metric.</param>
internal sealed record FileSettings(
    string? Encoding,
    DecimalMark? DecimalMark,
    IReadOnlyDictionary<string, string> Headers,
    DateOrder? DateOrder,
    TimeZoneInfo? Zone
);

/// <summary>A table or a JSON Lines file of outcomes.</summary>
internal sealed class OutcomeFile(string path, Design design, FileSettings settings, Action<string> note)
{
    private readonly MadeUpIds _ids = new();

    /// <exception cref="InvalidInputException">The file as a whole cannot be read.</exception>
    public List<OutcomeRow> Rows()
    {
        string[] expected = ["unit", .. design.Metrics.Select(metric => metric.Name), .. settings.Headers.Values];
        var text = DecodedText.Read(
            path,
            settings.Encoding,
            expected,
            new ArmSheets(settings.Headers.GetValueOrDefault("arm", "arm"), [.. design.Arms.Select(arm => arm.Id)])
        );
        if (text.Text.AsSpan().TrimStart() is ['[', ..])
        {
            throw new InvalidInputException(path, "is a JSON array. Give JSON Lines, with one outcome on each line, or CSV.");
        }

        return text.Text.AsSpan().TrimStart() is ['{', ..] ? JsonRows(text) : TableRows(text);
    }

    private List<OutcomeRow> JsonRows(DecodedText text)
    {
        if (settings.Headers.Count > 0)
        {
            throw new InvalidInputException("--column", "is for tables, and this file is JSON Lines.");
        }

        // A missing id is made up later.
        var needsNoId = design with { OutcomeWindow = null };
        FileRow Read(string line)
        {
            using var document = JsonInput.Parse(Encoding.UTF8.GetBytes(line));
            var report = Report.Read(new JsonField(document.RootElement).Only(Report.Members), needsNoId);
            return new(report, null, report.Time is { } time ? new() { ["TIME"] = IsoTime.Format(time) } : []);
        }

        var lines = text.Text.Split(["\r\n", "\n", "\r"], StringSplitOptions.None).Index();
        return
        [
            .. lines
                .Where(line => !string.IsNullOrWhiteSpace(line.Item))
                .Select(line => TryRead(line.Index + 1, () => Read(line.Item), text.IsGuess)),
        ];
    }

    private List<OutcomeRow> TableRows(DecodedText text)
    {
        var table = new OutcomeTable(path, text.Text, design, settings, note);
        return [.. table.Rows().Select(row => TryRead(row.Line, () => table.Read(row), text.IsGuess))];
    }

    private OutcomeRow TryRead(int line, Func<FileRow> read, bool isEncodingGuessed)
    {
        try
        {
            return ToOutcome(line, read(), isEncodingGuessed);
        }
        catch (InvalidInputException refusal)
        {
            return new(line, null, refusal.Message);
        }
    }

    private OutcomeRow ToOutcome(int line, FileRow row, bool isEncodingGuessed)
    {
        var report = row.Report;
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
        var outcome = new OutcomeRequest(report.Unit, metrics, report.Id) { Time = report.Time, Until = report.Until };
        if (report.Id is not null || design.OutcomeWindow is null)
        {
            return new(line, outcome, null) { Arm = row.Arm };
        }

        var id = _ids.Next(report.Unit, metrics, row.OtherCells);
        return new(line, outcome with { Id = id }, null)
        {
            Arm = row.Arm,
            FormerId = _ids.NextFormer(report.Unit, metrics),
            IsCopy = !MadeUpIds.IsFirst(id),
        };
    }
}
