using System.Text.Json;
using System.Text.RegularExpressions;
using Longview.Core.Definitions;
using Longview.Core.Input;
using Longview.Simulation.Files;

namespace Longview.Simulation.Scenarios;

/// <param name="Order">Rises with the row's time; 0 if the file has no time column.</param>
internal sealed record DataRow(int Arm, double[] Values, double Order)
{
    public int? Segment { get; init; }

    public double? Covariate { get; init; }
}

/// <summary>Reads a scenario's file of past results.</summary>
internal sealed partial class DataFile
{
    private readonly Design _design;
    private readonly Table _table;
    private readonly string _armHeader;
    private readonly int _armColumn;
    private readonly string? _unitHeader;
    private readonly int? _unitColumn;
    private readonly int? _covariateColumn;
    private readonly int[] _metricColumns;
    private readonly NumberReader _numbers;
    private readonly LooseNames _arms;
    private readonly TimeOrder? _times;
    private readonly (string Attribute, int Column)[] _context;

    private DataFile(JsonField data, Design design, string path)
    {
        _design = design;
        _armHeader = data["armColumn"].IsPresent ? data["armColumn"].Text() : "arm";
        var timeHeader = data["timeColumn"].IsPresent ? data["timeColumn"].Text() : null;
        string[] armIds = [.. design.Arms.Select(arm => arm.Id)];
        _unitHeader = data["unitColumn"].IsPresent ? data["unitColumn"].Text() : null;
        var metricHeaders = MetricHeaders(data["columns"], design);
        string[] attributes = [.. design.Segments.SelectMany(segment => segment.When?.Attributes ?? []).Distinct()];
        string?[] named = [_armHeader, .. metricHeaders, timeHeader, _unitHeader, design.Covariate?.Attribute, .. attributes];
        List<string> headers = [.. named.OfType<string>()];

        var text = DecodedText.Read(
            path,
            data["encoding"].IsPresent ? data["encoding"].Text() : null,
            [.. armIds, .. headers],
            new ArmSheets(_armHeader, armIds)
        );
        _table = Table.Parse(path, text.Text, headers);
        _armColumn = _table.Column(_armHeader).GetValueOrDefault();
        _metricColumns = [.. metricHeaders.Select(header => _table.Column(header).GetValueOrDefault())];
        _unitColumn = _table.Column(_unitHeader ?? "unit");
        if (_unitHeader is null && headers.Exists(header => _table.Column(header) == _unitColumn))
        {
            _unitColumn = null;
        }

        _numbers = new(
            _table,
            data["decimal"].IsPresent ? data["decimal"].Choice<DecimalMark>() : null,
            "Set data.decimal to \"point\" or \"comma\"."
        );
        _arms = new(armIds);
        _covariateColumn = design.Covariate is { } covariate ? _table.Column(covariate.Attribute) : null;
        _context = [.. attributes.Select(attribute => (attribute, _table.Column(attribute).GetValueOrDefault()))];
        if (timeHeader is not null)
        {
            DateOrder? stated = data["dateOrder"].IsPresent ? data["dateOrder"].Choice<DateOrder>() : null;
            _times = new(_table, timeHeader, _numbers, stated, "Set data.dateOrder to \"day-first\" or \"month-first\".");
        }
    }

    /// <summary>A row for each unit. Every arm has at least one.</summary>
    /// <param name="folder">What a relative path starts from.</param>
    /// <param name="notes">Takes a line about any rows that are left out, combined or clamped.</param>
    public static List<DataRow> Read(JsonField data, Design design, string folder, List<string> notes)
    {
        data.Only(
            "file",
            "armColumn",
            "unitColumn",
            "timeColumn",
            "columns",
            "encoding",
            "decimal",
            "dateOrder",
            "unknownIfEmpty",
            "dropCopies"
        );
        var path = Path.Combine(folder, data["file"].Text(longest: 4096).Replace('\\', '/'));
        return new DataFile(data, design, path).ReadRows(DataChoices.Read(data, design), notes);
    }

    private static List<string> MetricHeaders(JsonField columns, Design design)
    {
        List<string> names = [.. design.Metrics.Select(metric => metric.Name)];
        if (!columns.IsPresent)
        {
            return names;
        }

        columns.Only([.. names]);
        return names.ConvertAll(name => columns[name].IsPresent ? columns[name].Text() : name);
    }

    // A table library that meets one empty cell writes all the whole numbers of its column as 1.0.
    [GeneratedRegex(@"(?<=^-?[0-9]+)[.,]0$")]
    private static partial Regex NeedlessFraction();

    private List<DataRow> ReadRows(DataChoices choices, List<string> notes)
    {
        var (rows, strangers) = (new List<DataLine>(), new List<TableRow>());
        foreach (var row in _table.Rows())
        {
            try
            {
                if (ArmOf(row) is { } arm)
                {
                    rows.Add(
                        new(
                            row.Line,
                            UnitOf(row),
                            new(arm, ValuesOf(row), _times?.Of(row) ?? 0)
                            {
                                Segment = SegmentOf(row),
                                Covariate = CovariateOf(row),
                            },
                            _table.ContentOf(row)
                        )
                    );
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

        var units = new DataUnits(_design, _table, choices, notes).Combine(rows, isColumnNamed: _unitHeader is not null);
        string[] otherArms = [.. strangers.Select(row => row[_armColumn]).Distinct().Take(100)];
        var withRows = units.Select(unit => unit.Arm).ToHashSet();
        if (_design.Arms.Where((_, arm) => !withRows.Contains(arm)).FirstOrDefault() is { } bare)
        {
            var hint = otherArms.Length == 0 ? "" : $" {Wording.Suggest(bare.Id, otherArms)}";
            throw new InvalidInputException(_table.Path, $"has no row for the arm {Wording.Quote(bare.Id)}.{hint}");
        }

        RequireEveryArmInEachSegment(units);
        if (strangers.Count > 0)
        {
            notes.Add(
                $"{_table.Path}: left out {Wording.Count(strangers.Count, "row")} of no arm in this experiment, from line {strangers[0].Line}: "
                    + string.Join(", ", otherArms.Take(5).Select(Wording.Quote))
            );
        }

        return units;
    }

    /// <summary>Null for a row of some other arm, or a line of notes.</summary>
    private int? ArmOf(TableRow row)
    {
        if (row.Fault is { } fault)
        {
            throw new InvalidInputException("", fault);
        }

        var cell = row[_armColumn];
        var found = _arms.Find(cell);
        if (found.Length == 0)
        {
            found = _arms.Find(NeedlessFraction().Replace(cell, ""));
        }

        return found switch
        {
            [var arm] => arm,
            [] when string.IsNullOrWhiteSpace(cell) && row.Cells.Count(other => other.Length > 0) > 1 =>
                throw new InvalidInputException(_armHeader, "is empty, so the row has no arm."),
            [] => null,
            _ => throw new InvalidInputException(_armHeader, $"{Wording.Quote(cell)} could be either of two arms."),
        };
    }

    private double? CovariateOf(TableRow row) =>
        _design.Covariate is { } covariate && NumberIn(row[_covariateColumn!.Value], covariate.Attribute) is { } value
            ? covariate.Bounds.Clamp(value)
            : null;

    private int? SegmentOf(TableRow row) =>
        _context.Length == 0
            ? null
            : _design.SegmentOf(
                JsonSerializer.SerializeToElement(
                    _context
                        .Where(each => row[each.Column].Trim().Length > 0)
                        .ToDictionary(each => each.Attribute, each => row[each.Column].Trim())
                )
            );

    private void RequireEveryArmInEachSegment(List<DataRow> units)
    {
        var withRows = units.Select(unit => (unit.Segment, unit.Arm)).ToHashSet();
        foreach (var (index, segment) in _design.Segments.Index())
        {
            if (_design.Arms.Where((_, arm) => !withRows.Contains((index, arm))).FirstOrDefault() is { } bare)
            {
                throw new InvalidInputException(
                    _table.Path,
                    $"has no row for the arm {Wording.Quote(bare.Id)} in the segment {Wording.Quote(segment.Id)}. Check its conditions, or join it to another."
                );
            }
        }
    }

    private string UnitOf(TableRow row)
    {
        var unit = _unitColumn is { } column ? row[column].Trim() : "";
        if (unit.Length == 0 && _unitHeader is not null)
        {
            throw new InvalidInputException(_unitHeader, "is empty, so the row has no unit.");
        }

        return unit;
    }

    private double[] ValuesOf(TableRow row) =>
        [.. _design.Metrics.Select((metric, i) => NumberIn(row[_metricColumns[i]], metric.Name) ?? double.NaN)];

    private double? NumberIn(string cell, string column) => NumberReader.IsMissing(cell) ? null : _numbers.Read(cell, column);
}
