using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Longview.Core.Formulas;
using Longview.Core.Input;
using Longview.Simulation.Files;

namespace Longview.Simulation.Scenarios;

internal sealed record DraftMetric(string Name, string Header, bool IsYesOrNo, bool IsUnknownIfEmpty)
{
    /// <summary>With bounds that cut nothing.</summary>
    public JsonObject ToJson()
    {
        var json = new JsonObject
        {
            ["min"] = -1e50,
            ["max"] = 1e50,
            ["default"] = 0,
        };
        if (IsYesOrNo)
        {
            json["combine"] = "max";
        }

        return json;
    }
}

/// <summary>Finds the columns of past results that are metrics.</summary>
internal sealed partial class DraftMetrics(PastResults file, Table table, List<TableRow> rows, Action<string> note)
{
    // A column that is empty for those who bought nothing is empty in many rows. A few gaps are more likely lost values.
    private const double MostShareOfGaps = 0.25;

    private readonly NumberReader _numbers = new(table, file.DecimalMark, "Pass --decimal point or --decimal comma.");

    /// <param name="taken">The columns that have another job.</param>
    /// <exception cref="InvalidInputException">There is none.</exception>
    public List<DraftMetric> Find(int?[] taken, bool hasUnits)
    {
        var metrics = new List<DraftMetric>();
        foreach (var (column, header) in table.Header.Index())
        {
            if (taken.Contains(column) || header.Length == 0)
            {
                continue;
            }

            var cells = rows.FindAll(row => !NumberReader.IsMissing(row[column]));
            if (WhyNoMetric(column, cells) is { } reason)
            {
                note($"Left out the column {Wording.Quote(header)}: {reason}");
                continue;
            }

            var gaps = rows.Count - cells.Count;
            var isUnknown = gaps > 0 && (file.EmptyIsUnknown ?? gaps < MostShareOfGaps * rows.Count);
            metrics.Add(new(NameFor(header, metrics), header, hasUnits && IsYesOrNo(column, cells), isUnknown));
        }

        return metrics.Count > 0 ? metrics : throw new InvalidInputException(table.Path, "has no column of numbers.");
    }

    private static string NameFor(string header, List<DraftMetric> taken)
    {
        var name = NotOfAName().Replace(header.ToLowerInvariant(), "_").Trim('_');
        if (!FormulaParser.IsName(name))
        {
            name = $"metric_{name}";
        }

        while (taken.Exists(metric => metric.Name == name))
        {
            name += "_";
        }

        return name;
    }

    [GeneratedRegex(@"[^\p{L}\p{M}0-9]+")]
    private static partial Regex NotOfAName();

    private bool IsYesOrNo(int column, List<TableRow> cells)
    {
        var header = table.Header[column];
        var isInWords = cells.Exists(row => row[column].All(char.IsLetter));
        return cells.TrueForAll(row => _numbers.Read(row[column], header) is 0 or 1) && (isInWords || !NameHints.IsCount(header));
    }

    private string? WhyNoMetric(int column, List<TableRow> cells)
    {
        if (NameHints.IsLabel(table.Header[column]))
        {
            return "by its name, it holds ids or times.";
        }

        foreach (var row in cells)
        {
            try
            {
                _numbers.Read(row[column], table.Header[column]);
            }
            catch (InvalidInputException refusal)
            {
                return $"line {row.Line}: {refusal.Cause}";
            }
        }

        return cells.Count > 0 ? null : "it is empty.";
    }
}
