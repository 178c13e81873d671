using Longview.Contracts;
using Longview.Server.Describing;
using Longview.Server.Reading;

namespace Longview.Server.Dashboard.Models;

/// <param name="Projected">The units that will have taken part by the date, at the present rate.</param>
public sealed record OverviewRow(ExperimentState State, long Forecast, long Projected, DateTimeOffset Now);

/// <summary>One page of experiments: those with alerts first, then those whose date is nearest.</summary>
public sealed record Overview(
    IReadOnlyList<OverviewRow> Rows,
    string Find,
    string Show,
    int Page,
    int Pages,
    int Matches,
    int All,
    int Running,
    int WithAlerts,
    int DueThisWeek,
    IReadOnlyList<UnreadableExperiment> Unreadable
)
{
    private const int PageSize = 25;

    public IReadOnlyList<LayerUse> Layers { get; init; } = [];

    public string Link(int page) => $"/?find={Uri.EscapeDataString(Find)}&show={Uri.EscapeDataString(Show)}&page={page}";

    internal static Overview Of(Readings readings, string find, string show, int page)
    {
        var all = readings.Readable.FindAll(reading => !reading.Log.Experiment.IsArchived);
        var archived = readings.Readable.FindAll(reading => reading.Log.Experiment.IsArchived);
        static bool IsRunning(ExperimentReading reading) => !reading.Log.Experiment.HasEnded;
        bool IsFound(string? text) => text?.Contains(find.Trim(), StringComparison.OrdinalIgnoreCase) == true;
        var matches = (show == "archived" ? archived : all)
            .Where(reading => IsFound(reading.Log.Id) || IsFound(reading.Log.Experiment.Design.Name))
            .Where(reading =>
                show switch
                {
                    "running" => IsRunning(reading),
                    "ended" => !IsRunning(reading),
                    "alerts" => reading.Alerts.Count > 0,
                    _ => true,
                }
            )
            .OrderBy(reading =>
                (reading.Alerts.Count == 0, !IsRunning(reading), (reading.Log.Experiment.CommitAt - reading.Now).Duration())
            )
            .ToList();
        var pages = Math.Max(1, (matches.Count + PageSize - 1) / PageSize);
        page = Math.Min(page, pages);
        return new(
            [
                .. matches
                    .Skip((page - 1) * PageSize)
                    .Take(PageSize)
                    .Select(reading => new OverviewRow(
                        reading.State,
                        reading.Log.Experiment.Design.UnitsBefore,
                        reading.ProjectedUnits,
                        reading.Now
                    )),
            ],
            find,
            show,
            page,
            pages,
            matches.Count,
            readings.Readable.Count,
            all.Count(IsRunning),
            all.Count(reading => reading.Alerts.Count > 0),
            all.Count(reading => IsRunning(reading) && reading.Log.Experiment.CommitAt - reading.Now < TimeSpan.FromDays(7)),
            readings.Unreadable
        )
        {
            Layers = LayerUse.AllOf(readings.Running),
        };
    }
}
