using Longview.Core.Definitions;
using Longview.Core.Input;
using Longview.Simulation.Files;
using static Longview.Core.Input.Wording;

namespace Longview.Simulation.Scenarios;

/// <summary>A row of a data file, as it was read.</summary>
/// <param name="Unit">Empty if the row stands for a unit of its own.</param>
/// <param name="Row">An empty cell is NaN among its values.</param>
/// <param name="Content">Equal for rows that are exact copies.</param>
internal sealed record DataLine(int Line, string Unit, DataRow Row, string Content);

/// <summary>Makes a data file's rows into units, as the platform would make reports into one outcome.</summary>
internal sealed class DataUnits(Design design, Table table, DataChoices choices, List<string> notes)
{
    /// <summary>One line for each arm, with its units and its means after clamping.</summary>
    public static List<string> Describe(Design design, List<DataRow> units)
    {
        var lines = new List<string>();
        foreach (var ofArm in units.GroupBy(unit => unit.Arm).OrderBy(ofArm => ofArm.Key))
        {
            var means = design.Metrics.Select(
                (metric, i) => $"{metric.Name} {Figure(ofArm.Average(unit => metric.Bounds.Clamp(unit.Values[i])))}"
            );
            lines.Add(
                $"Read for {Quote(design.Arms[ofArm.Key].Id)}: {Count(ofArm.Count(), "unit")}, with mean {string.Join(", ", means)}."
            );
        }

        return lines;
    }

    /// <param name="isColumnNamed">Whether the user named the unit column, or it was only found by its header.</param>
    /// <exception cref="InvalidInputException">A unit has no value for a metric that has no default.</exception>
    public List<DataRow> Combine(List<DataLine> lines, bool isColumnNamed)
    {
        var combines = ShouldCombine(lines, isColumnNamed);
        lines = combines ? WithoutCopies(lines) : lines;
        var combined = lines
            .GroupBy(line => (line.Row.Arm, line.Unit, OwnLine: combines && line.Unit.Length > 0 ? 0 : line.Line))
            .Select(ofUnit => CombineOne([.. ofUnit.OrderBy(line => line.Row.Order)]))
            .ToList();
        var emptyCells = new EmptyCells(design, table, choices, notes);
        foreach (var metric in Enumerable.Range(0, design.Metrics.Count))
        {
            emptyCells.Fill(combined, metric);
        }

        var units = combined.ConvertAll(unit => unit.Row);
        if (units.Count < lines.Count)
        {
            notes.Add(
                $"{table.Path}: its {Count(lines.Count, "row")} make {Count(units.Count, "unit")}, since the rows of one unit combine."
            );
        }

        NoteClamping(units);
        return units;
    }

    private bool ShouldCombine(List<DataLine> lines, bool isColumnNamed)
    {
        var byUnit = lines.Where(line => line.Unit.Length > 0).ToLookup(line => line.Unit, line => line.Row.Arm);
        var inSeveralArms = byUnit.Count(arms => arms.Distinct().Count() > 1);
        if (inSeveralArms == 0)
        {
            return true;
        }

        // A column called "unit" may as well hold "kg" or "EUR".
        if (!isColumnNamed && inSeveralArms > byUnit.Count / 2)
        {
            notes.Add(
                $"{table.Path}: most values of the column \"unit\" occur in several arms, so each row is taken as a unit of its own. "
                    + "Set data.unitColumn to combine them."
            );
            return false;
        }

        notes.Add($"{table.Path}: found {Count(inSeveralArms, "unit")} in several arms. Such a unit counts once in each.");
        return true;
    }

    // With no unit to tell them apart, equal rows are no sign of a fault.
    private List<DataLine> WithoutCopies(List<DataLine> lines)
    {
        var copies = lines
            .Where(line => line.Unit.Length > 0)
            .GroupBy(line => line.Content)
            .SelectMany(same => same.Skip(1))
            .ToHashSet();
        if (copies.Count == 0 || choices.DropCopies == false)
        {
            return lines;
        }

        var byArm = design.Arms.Select(
            (arm, index) => $"{Count(copies.Count(line => line.Row.Arm == index))} in {Quote(arm.Id)}"
        );
        var found =
            $"{table.Path}: found exact copies of earlier rows, from line {copies.Min(line => line.Line)}: {string.Join(", ", byArm)}.";
        if (choices.DropCopies == true)
        {
            notes.Add($"{found} They are left out.");
            return lines.FindAll(line => !copies.Contains(line));
        }

        notes.Add(
            $"{found} Warning: they count again for their units. To leave them out, give init --drop-copies, or set data.dropCopies to true."
        );
        return lines;
    }

    private DataLine CombineOne(List<DataLine> lines)
    {
        var totals = new double[design.Metrics.Count];
        foreach (var (i, metric) in design.Metrics.Index())
        {
            totals[i] = metric.Combined([.. lines.Select(line => line.Row.Values[i]).Where(value => !double.IsNaN(value))]);
        }

        return lines[0] with
        {
            Row = lines[0].Row with { Values = totals },
        };
    }

    private void NoteClamping(List<DataRow> units)
    {
        foreach (var (i, metric) in design.Metrics.Index())
        {
            var outside = units.Select(unit => unit.Values[i]).Where(value => metric.Bounds.Clamp(value) != value).ToList();
            if (outside.Count == 0)
            {
                continue;
            }

            var farthest = outside.MaxBy(value => Math.Abs(value - metric.Bounds.Clamp(value)));
            notes.Add(
                $"{table.Path}: {metric.Name} is clamped for {Count(outside.Count)} of {Count(units.Count, "unit")}, as it would be live. "
                    + $"Its bounds are {Figure(metric.Bounds.Low)} and {Figure(metric.Bounds.High)}, and the farthest value is {Figure(farthest)}."
            );
        }
    }
}
