using Longview.Core.Definitions;
using Longview.Core.Input;
using Longview.Server.Describing;
using Longview.Simulation.Files;

namespace Longview.Cli.Import;

/// <summary>Finds the columns of a table of outcomes, and reads its rows by them.</summary>
internal sealed class OutcomeTable
{
    private readonly Design _design;
    private readonly Table _table;
    private readonly NumberReader _numbers;
    private readonly Action<string> _note;
    private readonly int _unit;
    private readonly int? _id;
    private readonly int? _arm;
    private readonly int?[] _metrics;
    private readonly TimeColumn? _time;
    private readonly int[] _others;

    /// <summary>Null unless the table is Longview's own export.</summary>
    private readonly int? _settledAt;

    /// <exception cref="InvalidInputException">It lacks a column that it needs.</exception>
    public OutcomeTable(string path, string text, Design design, FileSettings settings, Action<string> note)
    {
        (_design, _note) = (design, note);
        string HeaderOf(string name) => settings.Headers.GetValueOrDefault(name, name);

        var needed = design.Metrics.Where(metric => metric.Default is null).Select(metric => HeaderOf(metric.Name));
        _table = Table.Parse(path, text, [HeaderOf("unit"), .. needed, .. settings.Headers.Values]);
        _numbers = new(_table, settings.DecimalMark, "Pass --decimal point or --decimal comma.");
        _settledAt = UnitCsv.OwnColumns.All(_table.Header.Contains) ? _table.Column("settled_at") : null;
        _unit = _table.Column(HeaderOf("unit")).GetValueOrDefault();
        _id = _table.Column(HeaderOf("id"));
        _metrics =
        [
            .. design.Metrics.Select(metric => _table.Column(IsExport ? UnitCsv.HeaderOf(metric) : HeaderOf(metric.Name))),
        ];
        if (_metrics.All(column => column is null))
        {
            throw new InvalidInputException(
                _table.Where(_table.HeaderLine),
                $"has a column for none of the metrics: {string.Join(", ", design.Metrics.Select(metric => metric.Name))}. "
                    + "Name one with --column METRIC=HEADER."
            );
        }

        var arm = _table.Column(HeaderOf("arm"));
        _arm = _metrics.Contains(arm) ? null : arm;

        // A column with no header is a row's number, as table libraries write it, and changes when the file is sorted.
        int?[] used = [_unit, _id, _arm, .. _metrics];
        _others =
        [
            .. Enumerable
                .Range(0, _table.Header.Count)
                .Where(column => _table.Header[column].Length > 0 && !used.Contains(column)),
        ];
        _time = TimeColumn.Find(_table, settings, looksForOne: design.ReportingDelay is not null && !IsExport, used);
        NoteWhatIsNotRead();
    }

    private bool IsExport => _settledAt is not null;

    public List<TableRow> Rows()
    {
        List<TableRow> rows = [.. _table.Rows()];
        if (
            _settledAt is { } settledAt
            && rows.RemoveAll(row => row.Fault is null && row[settledAt].Length == 0) is > 0 and var unsettled
        )
        {
            _note($"{_table.Path}: left out {Wording.Count(unsettled, "unit")} that had not settled when it was exported.");
        }

        if (!IsExport)
        {
            NoteEmptyCells(rows);
        }

        return rows;
    }

    private void NoteEmptyCells(List<TableRow> rows)
    {
        foreach (var (metric, column) in _design.Metrics.Zip(_metrics))
        {
            if (
                metric.Default is { } fallback
                && column is { } index
                && rows.FindAll(row => row.Optional(index).Length == 0) is [var first, ..] empty
            )
            {
                _note(
                    $"{_table.Path}: {metric.Name} is empty in {Wording.Count(empty.Count, "row")}, from line {first.Line}. A unit that reports no value counts as {Wording.Figure(fallback)}."
                );
            }
        }
    }

    /// <exception cref="InvalidInputException">The row is no outcome.</exception>
    public FileRow Read(TableRow row)
    {
        if (row.Fault is { } fault)
        {
            throw new InvalidInputException("", fault);
        }

        var unit = JsonField.Of(TextIn(row, _unit) ?? "", "unit").Text();
        var id = TextIn(row, _id) is { } given ? JsonField.Of(given, "id").Text() : null;
        double[] values = [.. _design.Metrics.Select((metric, i) => ValueIn(row, _metrics[i], metric))];
        var others = new SortedDictionary<string, string>(StringComparer.Ordinal);
        foreach (var column in _others.Where(column => row.Optional(column).Length > 0))
        {
            var header = _table.Header[column].ToUpperInvariant();
            others[header] = others.TryGetValue(header, out var earlier) ? $"{earlier}\t{row[column]}" : row[column];
        }

        var when = _time?.Read(row);
        return new(new(unit, id, values) { Time = when?.Time, Until = when?.Until }, TextIn(row, _arm), others);
    }

    private void NoteWhatIsNotRead()
    {
        var headers = _others.Except(_time?.Columns ?? []).Select(column => Wording.Quote(_table.Header[column])).ToList();
        if (headers.Count > 0 && !IsExport)
        {
            _note($"{_table.Path}: these columns are no metrics, and are left out: {string.Join(", ", headers)}");
        }

        if (_time is null && _design.ReportingDelay is not null)
        {
            _note(
                $"{_table.Path}: has no time column, so each outcome counts as happening now. Name one with --column time=HEADER."
            );
        }
    }

    /// <summary>Null for an empty cell, or no column.</summary>
    private string? TextIn(TableRow row, int? column)
    {
        var cell = column is { } index ? row[index] : "";
        if (cell.Length == 0)
        {
            return null;
        }

        // The export guards text from spreadsheets with an apostrophe. In any other file it belongs to the text.
        return IsExport && cell[0] == '\'' ? cell[1..] : cell;
    }

    private double ValueIn(TableRow row, int? column, Metric metric)
    {
        if (metric.Currencies is not null && column is { } amount && NumberReader.HasCurrency(row[amount]))
        {
            throw new InvalidInputException(
                metric.Name,
                "has a currency sign, and files are not converted. Give plain amounts in the metric's own currency."
            );
        }

        if (column is { } index && _numbers.Read(row[index], metric.Name) is { } value)
        {
            return value;
        }

        return metric.Default is null
            ? throw new InvalidInputException(metric.Name, "is empty, and the metric has no default.")
            : double.NaN;
    }
}
