using Longview.Simulation.Replications;

namespace Longview.Simulation.Reports;

public static class SimulationReport
{
    public static string Render(IReadOnlyList<ScenarioResult> scenarios)
    {
        // Ids that differ only in a last number, such as concave-500 and concave-1000, form a series.
        var series = scenarios
            .GroupBy(scenario => scenario.Id.TrimEnd("0123456789".ToCharArray()).TrimEnd('-', '_', '.'))
            .Where(group => group.DistinctBy(scenario => scenario.UnitsBefore + scenario.UnitsAfter).Count() > 1)
            .Select(group => Html.Of($"<h2>{group.Key}: regret against horizon</h2>\n{RegretCharts.ByHorizon([.. group])}"));
        return Page.Render(
            "Longview simulation",
            $"""
            <p>Regret is the reward that a policy loses against knowing the best choice from the start, before the date and after it.
            Less is better. It is in the rewards' own units. Tables give one standard error, and whiskers show two.</p>
            {series}{scenarios.Select(Section)}
            """
        );
    }

    private static Html Section(ScenarioResult scenario)
    {
        var table = Page.Table(ResultWording.Header, ResultWording.Rows(scenario, mostArms: 8));
        return $"<h2>{scenario.Id}</h2>\n<p>{ResultWording.Setting(scenario)}.</p>\n{RegretCharts.ByPolicy(scenario)}{table}";
    }
}
