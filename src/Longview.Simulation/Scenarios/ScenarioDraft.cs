using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using Longview.Core;
using Longview.Core.Definitions;
using Longview.Core.Input;
using Longview.Simulation.Baselines;
using Longview.Simulation.Files;
using static Longview.Core.Input.Wording;

namespace Longview.Simulation.Scenarios;

/// <summary>Drafts a scenario that runs as it is from a file of past results.</summary>
public sealed class ScenarioDraft
{
    private readonly PastResults _file;
    private readonly Action<string> _note;
    private readonly Table _table;
    private readonly int _armColumn;
    private readonly List<TableRow> _rows;
    private readonly bool _isEncodingGuessed;

    private ScenarioDraft(PastResults file, Action<string> note)
    {
        (_file, _note) = (file, note);
        string[] named = [.. new[] { file.ArmColumn, file.UnitColumn, file.SegmentColumn }.OfType<string>()];
        var text = DecodedText.Read(file.Path, file.Encoding, named, new ArmSheets(file.ArmColumn, Arms: null));
        (_table, _isEncodingGuessed) = (Table.Parse(file.Path, text.Text, named), text.IsGuess);
        _armColumn = _table.Column(file.ArmColumn).GetValueOrDefault();
        _rows = [.. _table.Rows()];
        if (_rows.Find(row => row.Fault is not null) is { Fault: { } fault } broken)
        {
            throw new InvalidInputException(_table.Where(broken.Line), fault);
        }

        if (_rows.Find(row => row.Cells.Contains(TableRow.Unworked)) is { } unworked)
        {
            throw new InvalidInputException(_table.Where(unworked.Line), $"has {TableRow.UnworkedCause}");
        }
    }

    /// <param name="note">Takes a line about each guess, and about what is left to fill in.</param>
    /// <exception cref="InvalidInputException">The file cannot be read, or lacks two arms or a column of numbers.</exception>
    public static JsonObject From(PastResults file, Action<string> note) => new ScenarioDraft(file, note).Draft();

    /// <summary>The least of 1, 2 and 5 times a power of ten that is no smaller.</summary>
    private static double RoundUp(double value)
    {
        if (value <= 1)
        {
            return 1;
        }

        var power = Math.Pow(10, Math.Floor(Math.Log10(value)));
        return ((double[])[1, 2, 5, 10]).Select(step => step * power).First(round => round >= value);
    }

    private JsonObject Draft()
    {
        var unitHeader = _file.UnitColumn
            ?? _table.Header.Where((_, column) => column != _armColumn).FirstOrDefault(NameHints.IsUnit);
        int?[] taken = [_armColumn, .. new[] { unitHeader, _file.SegmentColumn }.OfType<string>().Select(_table.Column)];
        var found = new DraftMetrics(_file, _table, _rows, _note).Find(taken, hasUnits: unitHeader is not null);
        var metrics = new JsonObject(found.Select(metric => KeyValuePair.Create(metric.Name, (JsonNode?)metric.ToJson())));
        var reward = NameHints.Reward(found.ConvertAll(metric => metric.Name));
        var arms = FindArms();
        var incumbent = NameHints.Incumbent(arms) ?? arms[0];
        var experiment = new JsonObject
        {
            ["id"] = "draft",
            ["arms"] = new JsonArray([.. arms.OrderBy(arm => arm != incumbent).Select(arm => new JsonObject { ["id"] = arm })]),
            ["incumbent"] = incumbent,
            ["metrics"] = metrics,
            ["rewardBefore"] = reward,
            ["rewardAfter"] = reward,
            ["unitsBefore"] = 1,
            ["unitsAfter"] = 1,
        };
        if (_file.SegmentColumn is { } segmentHeader)
        {
            experiment["segments"] = FindSegments(segmentHeader);
            experiment["commitTo"] = Design.ArmPerSegment;
        }

        var data = Data(unitHeader, found);

        // The bounds are for a unit's total, so the file is read as the scenario will read it.
        var notes = new List<string>();
        var design = DesignReader.Read(new(JsonSerializer.SerializeToElement(experiment)), SimulationPolicies.Catalog);
        var units = DataFile.Read(new(JsonSerializer.SerializeToElement(data), "data"), design, "", notes);
        foreach (var (i, metric) in design.Metrics.Index())
        {
            var lowest = units.Min(unit => unit.Values[i]);
            metrics[metric.Name]!["min"] = lowest < 0 ? -RoundUp(-lowest) : 0;
            metrics[metric.Name]!["max"] = RoundUp(units.Max(unit => unit.Values[i]));
        }

        (experiment["unitsBefore"], experiment["unitsAfter"]) = (units.Count, 10L * units.Count);
        notes.Concat(DataUnits.Describe(design, units)).ToList().ForEach(_note);
        _note("Left to fill in:");
        _note($"- rewardBefore and rewardAfter. Both are just {Quote(reward)} now, as if the rules did not change.");
        _note($"- incumbent, the arm that you use today. It is {Quote(incumbent)} now.");
        _note("- unitsBefore and unitsAfter. They are the file's units, and ten times as many.");
        _note(
            "- Each metric's bounds, which hold all that the file has. A unit's rows are summed, unless the metric is a yes or a no."
        );
        _note("- data.file, if you save the scenario in another folder than this one.");
        return new() { ["experiment"] = experiment, ["data"] = data };
    }

    private JsonObject Data(string? unitHeader, List<DraftMetric> metrics)
    {
        var columns = new JsonObject(
            metrics
                .Where(metric => metric.Name != metric.Header)
                .Select(metric => KeyValuePair.Create(metric.Name, (JsonNode?)metric.Header))
        );
        var unknown = new JsonArray([
            .. metrics.Where(metric => metric.IsUnknownIfEmpty).Select(metric => JsonValue.Create(metric.Name)),
        ]);
        var data = new JsonObject { ["file"] = _file.Path, ["armColumn"] = _file.ArmColumn };
        (string Member, JsonNode? Value)[] optional =
        [
            ("unitColumn", unitHeader),
            ("columns", columns.Count > 0 ? columns : null),
            ("unknownIfEmpty", unknown.Count > 0 ? unknown : null),
            ("dropCopies", _file.DropCopies ? true : null),
            ("encoding", _file.Encoding),
            ("decimal", _file.DecimalMark?.ToString().ToLowerInvariant()),
        ];
        foreach (var (member, value) in optional.Where(pair => pair.Value is not null))
        {
            data[member] = value;
        }

        return data;
    }

    private List<string> ArmsIn(IEnumerable<TableRow> rows) =>
        [.. rows.Select(row => row[_armColumn].Trim()).Distinct().Where(arm => arm.Length > 0).DistinctBy(LooseNames.Fold)];

    private List<string> FindArms()
    {
        var arms = ArmsIn(_rows);
        if (arms.Count is < 2 or > Limits.Arms)
        {
            throw new InvalidInputException(
                _table.Path,
                $"has {Count(arms.Count, "value")} in the column {Quote(_file.ArmColumn)}, and an experiment needs 2 to {Count(Limits.Arms)} arms."
            );
        }

        if (_isEncodingGuessed && !Ascii.IsValid(string.Concat(arms.Concat(_table.Header))))
        {
            throw new InvalidInputException(
                _table.Path,
                "is in an unknown code page. Name it with --encoding, such as windows-1252."
            );
        }

        return arms;
    }

    // The last segment takes all other units: the values that are rare, or lack an arm, and else the rarest.
    private JsonArray FindSegments(string header)
    {
        var (column, arms) = (_table.Column(header).GetValueOrDefault(), FindArms().Count);
        var groups = _rows
            .GroupBy(row => row[column].Trim(), LooseNames.Comparer)
            .OrderByDescending(group => group.Count())
            .ToList();
        bool HasEveryArm(IEnumerable<TableRow> rows) => ArmsIn(rows).Count == arms;
        List<IGrouping<string, TableRow>> named =
        [
            .. groups
                .Where(group => group.Key is not ("" or "rest") && HasEveryArm(group))
                .Take(Math.Min(Segment.Most, Limits.Arms / arms) - 1),
        ];
        if (named.Count > 0 && !HasEveryArm(groups.Except(named).SelectMany(group => group)))
        {
            named.RemoveAt(named.Count - 1);
        }

        if (named.Count == 0)
        {
            throw new InvalidInputException(
                _table.Path,
                $"has too few values with every arm in the column {Quote(header)} to make two segments."
            );
        }

        var others = groups.Except(named).ToList();
        double ShareOf(int rows) => Math.Max(0.001, Math.Round((double)rows / _rows.Count, 3));
        JsonObject Named(IGrouping<string, TableRow> group) =>
            new()
            {
                ["id"] = group.Key,
                ["when"] = new JsonObject
                {
                    [header] = new JsonObject
                    {
                        ["in"] = new JsonArray([
                            .. group.Select(row => row[column].Trim()).Distinct().Select(spelling => JsonValue.Create(spelling)),
                        ]),
                    },
                },
                ["share"] = ShareOf(group.Count()),
            };

        return
        [
            .. named.Select(Named),
            new JsonObject
            {
                ["id"] = others is [{ Key.Length: > 0 } only] ? only.Key : "rest",
                ["share"] = ShareOf(others.Sum(group => group.Count())),
            },
        ];
    }
}
