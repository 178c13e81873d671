using Longview.Core.Definitions;
using Longview.Core.Input;
using Longview.Simulation.Files;

namespace Longview.Simulation.Scenarios;

/// <param name="Order">Rises with the row's time; 0 if the file has no time column.</param>
internal sealed record DataRow(int Arm, double[] Values, double Order);

/// <summary>Reads a scenario's file of past results.</summary>
internal sealed class DataFile
{
    private readonly Design _design;
    private readonly Table _table;
    private readonly string _armHeader;
    private readonly int _armColumn;
    private readonly int[] _metricColumns;
    private readonly NumberReader _numbers;
    private readonly LooseNames _arms;
    private readonly TimeOrder? _times;

    private DataFile(JsonField data, Design design, string path)
    {
        _design = design;
        _armHeader = data["armColumn"].IsPresent ? data["armColumn"].Text() : "arm";
        var timeHeader = data["timeColumn"].IsPresent ? data["timeColumn"].Text() : null;
        string[] armIds = [.. design.Arms.Select(arm => arm.Id)];
        List<string> headers = [_armHeader, .. design.Metrics.Select(metric => metric.Name)];
        if (timeHeader is not null)
        {
            headers.Add(timeHeader);
        }

        var text = DecodedText.Read(path, data["encoding"].IsPresent ? data["encoding"].Text() : null, [.. armIds, .. headers]);
        _table = Table.Parse(path, text.Text, headers);
        _armColumn = _table.Column(_armHeader).GetValueOrDefault();
        _metricColumns = [.. design.Metrics.Select(metric => _table.Column(metric.Name).GetValueOrDefault())];
        _numbers = new(
            _table,
            data["decimal"].IsPresent ? data["decimal"].Choice<DecimalMark>() : null,
            "Set data.decimal to \"point\" or \"comma\"."
        );
        _arms = new(armIds);
        if (timeHeader is not null)
        {
            DateOrder? stated = data["dateOrder"].IsPresent ? data["dateOrder"].Choice<DateOrder>() : null;
            _times = new(_table, timeHeader, _numbers, stated, "Set data.dateOrder to \"day-first\" or \"month-first\".");
        }
    }

    /// <summary>Every arm has at least one row.</summary>
    /// <param name="folder">What a relative path starts from.</param>
    /// <param name="notes">Takes a line about any rows that are left out.</param>
    public static List<DataRow> Read(JsonField data, Design design, string folder, List<string> notes)
    {
        data.Only("file", "armColumn", "timeColumn", "encoding", "decimal", "dateOrder");
        var path = Path.Combine(folder, data["file"].Text(longest: 4096).Replace('\\', '/'));
        return new DataFile(data, design, path).ReadRows(notes);
    }

    private List<DataRow> ReadRows(List<string> notes)
    {
        var (rows, strangers) = (new List<DataRow>(), new List<TableRow>());
        foreach (var row in _table.Rows())
        {
            try
            {
                if (ArmOf(row) is { } arm)
                {
                    rows.Add(new(arm, ValuesOf(row), _times?.Of(row) ?? 0));
                }
                else
                {
                    strangers.Add(row);
                }
            }
            catch (InvalidInputException refusal)
            {
                throw new InvalidInputException(_table.Where(row.Line), refusal.Message);
            }
        }

        string[] otherArms = [.. strangers.Select(row => row[_armColumn]).Distinct().Take(100)];
        var withRows = rows.Select(row => row.Arm).ToHashSet();
        if (_design.Arms.Where((_, arm) => !withRows.Contains(arm)).FirstOrDefault() is { } bare)
        {
            var hint = otherArms.Length == 0 ? "" : $" {Wording.Suggest(bare.Id, otherArms)}";
            throw new InvalidInputException(_table.Path, $"has no row for the arm {Wording.Quote(bare.Id)}.{hint}");
        }

        if (strangers.Count > 0)
        {
            notes.Add(
                $"{_table.Path}: left out {Wording.Count(strangers.Count, "row")} of no arm in this experiment, from line {strangers[0].Line}: "
                    + string.Join(", ", otherArms.Take(5).Select(Wording.Quote))
            );
        }

        return rows;
    }

    /// <summary>Null for a row of some other arm, or a line of notes.</summary>
    private int? ArmOf(TableRow row)
    {
        if (row.Fault is { } fault)
        {
            throw new InvalidInputException("", fault);
        }

        var cell = row[_armColumn];
        return _arms.Find(cell) switch
        {
            [var arm] => arm,
            [] when string.IsNullOrWhiteSpace(cell) && row.Cells.Count(other => other.Length > 0) > 1 =>
                throw new InvalidInputException(_armHeader, "is empty, so the row has no arm."),
            [] => null,
            _ => throw new InvalidInputException(_armHeader, $"{Wording.Quote(cell)} could be either of two arms."),
        };
    }

    private double[] ValuesOf(TableRow row) =>
        [
            .. _design.Metrics.Select(
                (metric, i) =>
                    _numbers.Read(row[_metricColumns[i]], metric.Name)
                    ?? metric.Default
                    ?? throw new InvalidInputException(metric.Name, "is empty, and the metric has no default.")
            ),
        ];
}
