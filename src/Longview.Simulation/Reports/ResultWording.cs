using System.Globalization;
using Longview.Simulation.Replications;
using static Longview.Core.Input.Wording;

namespace Longview.Simulation.Reports;

/// <summary>Phrases that the terminal and the HTML report share.</summary>
public static class ResultWording
{
    public static Column[] Header =>
        [
            "Policy",
            Column.Numeric("Regret"),
            Column.Numeric("Before the date"),
            Column.Numeric("After it"),
            Column.Numeric("Wrong arm"),
            Column.Numeric("Wrong but sure"),
            Column.Numeric("Gain proved"),
            "Traffic went to",
            "Committed to",
        ];

    public static string Setting(ScenarioResult scenario) =>
        $"{Count(scenario.UnitsBefore, "unit")} before the date and {Count(scenario.UnitsAfter)} after it, over {Count(scenario.Replications, "replication")}";

    /// <param name="mostArms">How many of the largest shares to name.</param>
    public static IEnumerable<string[]> Rows(ScenarioResult scenario, int mostArms) =>
        scenario.Results.Select(result =>
            new[]
            {
                result.Policy,
                Mean(result.Regret, result.StdError),
                Mean(result.RegretBefore, result.StdErrorBefore),
                Mean(result.RegretAfter, result.StdErrorAfter),
                result.Wrong is { } wrong ? Percent(wrong) : "",
                result.WrongButSure is { } sure ? Percent(sure) : "",
                Percent(result.Proved),
                Shares(result.Assigned, mostArms),
                Shares(result.Committed, mostArms),
            }
        );

    private static string Mean(double mean, double error) =>
        $"{Figure(mean)} ± {(error < 1e-9 ? "0" : error.ToString(error >= 10 ? "N0" : "G2", CultureInfo.InvariantCulture))}";

    private static string Shares(IReadOnlyDictionary<string, double> shares, int most)
    {
        var ranked = shares.Where(share => share.Value >= 0.0005).OrderByDescending(share => share.Value).ToList();
        return string.Join(", ", ranked.Take(most).Select(share => $"{share.Key} {Percent(share.Value)}"))
            + (ranked.Count > most ? ", ..." : "");
    }
}
