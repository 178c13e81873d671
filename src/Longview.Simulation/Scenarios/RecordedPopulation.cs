using Longview.Core.Definitions;
using Longview.Core.Input;
using Longview.Simulation.Files;

namespace Longview.Simulation.Scenarios;

/// <summary>A file of past results, resampled by arm with replacement.</summary>
internal sealed class RecordedPopulation(Design design, List<double[]>[] rowsByArm) : Population(design)
{
    /// <param name="folder">What a relative path starts from.</param>
    /// <param name="notes">Takes a line about any rows that are left out.</param>
    public static RecordedPopulation Read(JsonField data, Design design, string folder, List<string> notes)
    {
        data.Only("file", "armColumn", "encoding", "decimal");
        var path = Path.Combine(folder, data["file"].Text(longest: 4096).Replace('\\', '/'));
        var armColumnName = data["armColumn"].IsPresent ? data["armColumn"].Text() : "arm";
        string[] armIds = [.. design.Arms.Select(arm => arm.Id)];
        string[] columnNames = [armColumnName, .. design.Metrics.Select(metric => metric.Name)];

        var text = DecodedText.Read(
            path,
            data["encoding"].IsPresent ? data["encoding"].Text() : null,
            [.. armIds, .. columnNames]
        );
        var table = Table.Parse(path, text.Text, columnNames);
        var columns = Array.ConvertAll(columnNames, name => table.Column(name).GetValueOrDefault());
        var numbers = new NumberReader(
            table,
            data["decimal"].IsPresent ? data["decimal"].Choice<DecimalMark>() : null,
            "Set data.decimal to \"point\" or \"comma\"."
        );

        var arms = new LooseNames(armIds);
        var rowsByArm = armIds.Select(_ => new List<double[]>()).ToArray();
        var strangers = new List<TableRow>();
        foreach (var row in table.Rows())
        {
            try
            {
                switch (row.Fault is { } fault ? throw new InvalidInputException("", fault) : arms.Find(row[columns[0]]))
                {
                    case [var arm]:
                        rowsByArm[arm]
                            .Add([.. design.Metrics.Select((metric, i) => ReadValue(numbers, row[columns[i + 1]], metric))]);
                        break;
                    case [] when string.IsNullOrWhiteSpace(row[columns[0]]) && row.Cells.Count(cell => cell.Length > 0) > 1:
                        throw new InvalidInputException(armColumnName, "is empty, so the row has no arm.");
                    case []:
                        strangers.Add(row);
                        break;
                    default:
                        throw new InvalidInputException(
                            armColumnName,
                            $"{Wording.Quote(row[columns[0]])} could be either of two arms."
                        );
                }
            }
            catch (InvalidInputException refusal)
            {
                throw new InvalidInputException(table.Where(row.Line), refusal.Message);
            }
        }

        string[] otherArms = [.. strangers.Select(row => row[columns[0]]).Distinct().Take(100)];
        if (Array.FindIndex(rowsByArm, rows => rows.Count == 0) is var bare and >= 0)
        {
            var hint = otherArms.Length == 0 ? "" : $" {Wording.Suggest(armIds[bare], otherArms)}";
            throw new InvalidInputException(path, $"has no row for the arm {Wording.Quote(armIds[bare])}.{hint}");
        }

        if (strangers.Count > 0)
        {
            notes.Add(
                $"{path}: left out {Wording.Count(strangers.Count, "row")} of no arm in this experiment, from line {strangers[0].Line}: "
                    + string.Join(", ", otherArms.Take(5).Select(Wording.Quote))
            );
        }

        return new(design, rowsByArm);
    }

    public override void Draw(int arm, SeededRandom random, Span<double> outcome) =>
        rowsByArm[arm][random.Next(rowsByArm[arm].Count)].CopyTo(outcome);

    public override double Mean(int arm, IReadOnlyList<int> metricsRead, OutcomeFunction valueOf) =>
        rowsByArm[arm]
            .Average(row =>
            {
                double[] outcome = [.. row];
                Clamp(outcome);
                return valueOf(outcome);
            });

    private static double ReadValue(NumberReader numbers, string cell, Metric metric) =>
        numbers.Read(cell, metric.Name)
        ?? metric.Default
        ?? throw new InvalidInputException(metric.Name, "is empty, and the metric has no default.");
}
