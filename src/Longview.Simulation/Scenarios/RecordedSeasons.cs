using Longview.Core.Definitions;
using Longview.Core.Input;

namespace Longview.Simulation.Scenarios;

/// <summary>Past results with their times: seasons in the file's own order, and their average for after the date.</summary>
internal sealed class RecordedSeasons(Design design, List<Season> seasons) : Population(design)
{
    private const int MostSeasons = 56;

    /// <summary>With fewer rows to an arm, a season's means would be mostly chance.</summary>
    private const int RowsPerArm = 50;

    /// <param name="notes">Takes a line that says how the file was cut.</param>
    public static World Cut(Design design, List<DataRow> rows, List<string> notes)
    {
        var parts = CutRows(design.Arms.Count, rows);
        var (seasons, passed) = (new List<Season>(), 0);
        foreach (var part in parts)
        {
            passed += part.Count;
            seasons.Add(new(new RecordedPopulation(design, part), (double)passed / rows.Count));
        }

        notes.Add(
            parts.Count > 1
                ? $"The data is resampled in its order of time, in {parts.Count} seasons."
                : $"The data makes only one season, so nothing drifts. Each needs a time of its own, {Wording.Count(RowsPerArm * design.Arms.Count, "row")} and every arm."
        );
        return new(new RecordedSeasons(design, seasons), seasons);
    }

    public override void Draw(int arm, SeededRandom random, Span<double> outcome) => DrawUnit(arm, random, outcome);

    internal override double? DrawUnit(int arm, SeededRandom random, Span<double> outcome)
    {
        var moment = random.NextDouble();
        return seasons.First(season => moment < season.End).Population.DrawUnit(arm, random, outcome);
    }

    // Pooling an arm's rows instead would favour the arms that the file happened to run in good seasons.
    public override double Mean(int arm, IReadOnlyList<int> metricsRead, OutcomeFunction valueOf)
    {
        var (mean, start) = (0.0, 0.0);
        foreach (var (population, end) in seasons)
        {
            mean += (end - start) * population.Mean(arm, metricsRead, valueOf);
            start = end;
        }

        return mean;
    }

    // Rows of one moment stay together, since among them the file may well be sorted by arm.
    private static List<List<DataRow>> CutRows(int arms, List<DataRow> rows)
    {
        var size = Math.Max(rows.Count / MostSeasons, RowsPerArm * arms);
        var (parts, open, armsSeen) = (new List<List<DataRow>>(), new List<DataRow>(), new HashSet<int>());
        foreach (var moment in rows.GroupBy(row => row.Order).OrderBy(moment => moment.Key))
        {
            open.AddRange(moment);
            armsSeen.UnionWith(moment.Select(row => row.Arm));
            if (open.Count >= size && armsSeen.Count == arms)
            {
                parts.Add(open);
                (open, armsSeen) = ([], []);
            }
        }

        if (parts.Count == 0)
        {
            return [open];
        }

        parts[^1].AddRange(open);
        return parts;
    }
}
