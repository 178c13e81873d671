using Longview.Simulation.Replications;
using static Longview.Core.Input.Wording;

namespace Longview.Simulation.Reports;

internal static class RegretCharts
{
    private const int Colours = 7;

    /// <summary>A bar for each policy, split at the date, with a whisker of two standard errors.</summary>
    public static Html ByPolicy(ScenarioResult scenario)
    {
        const int Top = 30;
        const int Row = 32;
        var bottom = Top + (Row * scenario.Results.Count);
        var x = Axis.Linear(0, scenario.Results.Max(result => result.Regret + (2 * result.StdError)), 150, 800);
        var bars = scenario
            .Results.Select((result, i) => (Result: result, Y: Top + (Row * i) + (Row / 2)))
            .Select(bar =>
                Html.Of(
                    $"""
                    <text x="140" y="{bar.Y + 4}" text-anchor="end">{Short(bar.Result.Policy)}</text>
                    <rect x="{x[0]}" y="{bar.Y - 10}" width="{x[bar.Result.RegretBefore] - x[0]}" height="20" fill="var(--c0)"/>
                    <rect x="{x[bar.Result.RegretBefore]}" y="{bar.Y - 10}" width="{x[bar.Result.Regret]
                        - x[bar.Result.RegretBefore]}" height="20" fill="var(--c4)"/>
                    <path d="M{x[bar.Result.Regret - (2 * bar.Result.StdError)]} {bar.Y}H{x[
                        bar.Result.Regret + (2 * bar.Result.StdError)
                    ]}" stroke="var(--ink)" stroke-width="2"/>
                    <text x="{x[bar.Result.Regret + (2 * bar.Result.StdError)] + 6}" y="{bar.Y + 4}">{Figure(
                        bar.Result.Regret
                    )}</text>

                    """
                )
            );
        return $"""
            <svg viewBox="0 0 880 {bottom + 28}" role="img" aria-label="Regret by policy">
            <rect x="150" y="6" width="12" height="12" fill="var(--c0)"/><text x="168" y="17">Regret before the date</text>
            <rect x="340" y="6" width="12" height="12" fill="var(--c4)"/><text x="358" y="17">Regret after it</text>
            {Verticals(x, Top, bottom)}{bars}</svg>

            """;
    }

    /// <summary>Both axes are logarithmic, so a line's slope is the power by which regret grows.</summary>
    public static Html ByHorizon(IReadOnlyList<ScenarioResult> series)
    {
        const int Bottom = 320;
        var points = series
            .SelectMany(scenario =>
                scenario.Results.Select(result =>
                    (result.Policy, Horizon: scenario.UnitsBefore + scenario.UnitsAfter, result.Regret)
                )
            )
            .Where(point => point.Regret > 0)
            .OrderBy(point => point.Horizon)
            .ToList();
        if (points.Count == 0)
        {
            return $"<p>No policy had any regret.</p>";
        }

        var x = Axis.Logarithmic(points.Min(point => point.Horizon), points.Max(point => point.Horizon), 70, 680);
        var y = Axis.Logarithmic(points.Min(point => point.Regret), points.Max(point => point.Regret), Bottom, 24);
        var horizontals = y.Ticks.Select(tick =>
            Html.Of(
                $"""<path class="grid" d="M70 {y[tick]}H680"/><text class="tick" x="62" y="{y[tick] + 4}" text-anchor="end">{Figure(tick)}</text>"""
            )
        );
        var lines = points
            .GroupBy(point => point.Policy)
            .Select(
                (line, i) =>
                    Html.Of(
                        $"""
                        <g fill="var(--c{i % Colours})" stroke="var(--c{i % Colours})" stroke-width="2" stroke-dasharray="{(
                            i % 3
                        ) switch
                        {
                            0 => "none",
                            1 => "7 3",
                            _ => "2 3",
                        }}">
                        <polyline fill="none" points="{line.Select(point => Html.Of($"{x[point.Horizon]},{y[point.Regret]} "))}"/>
                        {line.Select(point =>
                            Html.Of(
                                $"""<circle stroke="none" cx="{x[point.Horizon]}" cy="{y[point.Regret]}" r="4"><title>{line.Key}: {Figure(point.Regret)}</title></circle>"""
                            )
                        )}
                        <path d="M700 {34 + (22 * i)}h28"/></g><text x="736" y="{38 + (22 * i)}">{Short(line.Key)}</text>

                        """
                    )
            );
        return $"""
            <svg viewBox="0 0 880 {Bottom + 48}" role="img" aria-label="Regret against horizon">
            <text class="tick" x="10" y="12">Regret</text><text class="tick" x="375" y="{Bottom
                + 42}" text-anchor="middle">Horizon: units before and after the date</text>
            {Verticals(x, 24, Bottom)}{horizontals}{lines}</svg>

            """;
    }

    private static IEnumerable<Html> Verticals(Axis x, int top, int bottom) =>
        x.Ticks.Select(tick =>
            Html.Of(
                $"""<path class="grid" d="M{x[tick]} {top}V{bottom}"/><text class="tick" x="{x[tick]}" y="{bottom + 18}" text-anchor="middle">{Figure(tick)}</text>"""
            )
        );

    private static string Short(string label) => Shorten(label, 18);
}
