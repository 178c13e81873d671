using Longview.Core.Definitions;
using Longview.Core.Input;
using Longview.Simulation.Files;
using static Longview.Core.Input.Wording;

namespace Longview.Simulation.Scenarios;

/// <summary>Gives a value to the units that have none for a metric, and says what that does to the means.</summary>
internal sealed class EmptyCells(Design design, Table table, DataChoices choices, List<string> notes)
{
    private const int MostListed = 5;

    /// <exception cref="InvalidInputException">The metric has no default, or an arm has no value at all.</exception>
    public void Fill(List<DataLine> units, int index)
    {
        var metric = design.Metrics[index];
        var empty = units.FindAll(unit => double.IsNaN(unit.Row.Values[index]));
        if (empty.Count == 0)
        {
            return;
        }

        var isUnknown = choices.UnknownIfEmpty.Contains(metric.Name);
        if (!isUnknown && metric.Default is null)
        {
            throw new InvalidInputException(
                table.Where(empty[0].Line),
                $"{metric.Name}: is empty, and the metric has no default."
            );
        }

        var known = units.Where(unit => !double.IsNaN(unit.Row.Values[index])).ToList();
        notes.Add(
            $"{table.Path}: {metric.Name} is empty or missing for {Count(empty.Count, "unit")}, on {LinesOf(empty)}. {Choice(metric, isUnknown)}{Effect(known, empty, index)}"
        );

        // The mean of the unit's own arm and segment moves no mean, and keeps the unit's other metrics.
        var means = known
            .GroupBy(unit => (unit.Row.Arm, unit.Row.Segment))
            .ToDictionary(group => group.Key, group => group.Average(unit => metric.Bounds.Clamp(unit.Row.Values[index])));
        foreach (var unit in empty)
        {
            var value = metric.Default.GetValueOrDefault();
            if (isUnknown && !means.TryGetValue((unit.Row.Arm, unit.Row.Segment), out value))
            {
                throw new InvalidInputException(
                    table.Where(unit.Line),
                    $"{metric.Name}: is unknown, and so it is for every other unit of this arm."
                );
            }

            unit.Row.Values[index] = value;
        }
    }

    private static string LinesOf(List<DataLine> units)
    {
        var listed = string.Join(", ", units.Take(MostListed).Select(unit => $"line {unit.Line}"));
        return units.Count > MostListed ? $"{listed} and {Count(units.Count - MostListed)} more" : listed;
    }

    private static string Choice(Metric metric, bool isUnknown) =>
        isUnknown
            ? "Such a cell is taken as unknown, and is left out of the mean. To count it as 0, give init --empty-cells zero, or edit data.unknownIfEmpty."
            : $"Such a cell counts as {Figure(metric.Default.GetValueOrDefault())}. To leave it out of the mean, give init --empty-cells unknown, or list the metric in data.unknownIfEmpty.";

    private string Effect(List<DataLine> known, List<DataLine> empty, int index)
    {
        var (arm, emptyOfArm) = empty.CountBy(unit => unit.Row.Arm).MaxBy(each => each.Value);
        var values = known.Where(unit => unit.Row.Arm == arm).Select(unit => unit.Row.Values[index]).ToList();
        if (values.Count == 0 || design.Metrics[index].Default is not { } fallback)
        {
            return "";
        }

        var withDefault = (values.Sum() + (emptyOfArm * fallback)) / (values.Count + emptyOfArm);
        return $" The mean of {Quote(design.Arms[arm].Id)} is {Figure(values.Average())} without them, and {Figure(withDefault)} with them as {Figure(fallback)}.";
    }
}
