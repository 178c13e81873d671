using System.Globalization;
using Longview.Contracts;
using Longview.Core.Input;
using Longview.Simulation.Reports;
using static Longview.Core.Input.Wording;

namespace Longview.Server.Describing;

/// <summary>The arms' figures as text, for the page, the terminal and the auditor's report.</summary>
/// <param name="choice">If it is a mix, it gets a row of its own.</param>
public sealed class ArmTable(IReadOnlyList<ArmState> arms, RewardUnit unit, CommitmentState? choice = null)
{
    public const string Mix = "The chosen mix";

    public static Column[] Header => ["Arm", Column.Numeric("Units"), "Reward before the date", "Reward after the date"];

    public static Column[] LiftHeader => ["Against the incumbent", "Lift before the date", "Lift after the date"];

    public static Column[] MetricHeader => ["Metric", "Arm", "Mean per unit, or ratio", "Lift"];

    public IEnumerable<string[]> Rows =>
        arms.Select(arm => new[] { Name(arm), Count(arm.Assigned), Estimate(arm.Before), Estimate(arm.After) });

    /// <summary>Every arm but the incumbent.</summary>
    public IEnumerable<string[]> LiftRows =>
        arms.Where(arm => arm.After.Lift is not null)
            .Select(arm => new[] { Name(arm), Lift(arm, each => each.Before), Lift(arm, each => each.After) })
            .Concat(
                choice?.Lift is { } mix
                    ?
                    [
                        [Mix, "", Range(mix, unit.Difference)],
                    ]
                    : []
            );

    /// <summary>A row for each metric and arm, since there may be too many of either for columns.</summary>
    public IEnumerable<string[]> MetricRows =>
        [
            .. arms[0].Metrics.Keys.SelectMany(name => arms.Select(arm => MetricRow(name, arm, arm.Metrics[name]))),
            .. arms[0].Ratios.Keys.SelectMany(name => arms.Select(arm => MetricRow(name, arm, arm.Ratios[name]))),
        ];

    /// <summary>Null if the bounds cut nothing.</summary>
    public static string? Cut(IntervalState metric) =>
        metric is { Mean: { } mean, Cut: { } cut and not 0 } ? $"{Figure(mean + cut)} as sent" : null;

    /// <summary>Null with no covariate.</summary>
    public static string? Noise(ExperimentState state) =>
        state.NoiseRemoved switch
        {
            null => null,
            < 0.005 => "The covariate has taken out no noise so far. Check that callers send it in the context.",
            { } share => $"The covariate takes {Percent(Math.Round(share, 2))} of the noise out of the lifts after the date.",
        };

    public static RewardUnit UnitOf(ExperimentState state) =>
        new(state.Definition.TryGetProperty("rewardUnit", out var symbol) ? symbol.GetString() : null);

    public static string Range(IntervalState? interval, Func<double, string> show)
    {
        if (interval?.Mean is null)
        {
            return "none yet";
        }

        var (mean, low, high) = Amounts.Rounded(interval.Mean.Value, interval.Low, interval.High);
        return $"{show(mean)} ({show(low)} to {show(high)})";
    }

    /// <summary>The arm's lift as a percentage of the incumbent's reward. Null unless that is above 0.</summary>
    public string? RelativeLift(ArmState arm, Func<ArmState, EstimateState> reward)
    {
        var incumbent = reward(arms.First(each => each.After.Lift is null)).Mean;
        return incumbent > 0
            ? (reward(arm).Lift?.Mean / incumbent)?.ToString("+#,0.#%;-#,0.#%;0%", CultureInfo.InvariantCulture)
            : null;
    }

    private static string[] MetricRow(string name, ArmState arm, IntervalState figure) =>
        [
            name,
            Name(arm),
            Range(figure, Figure) + (Cut(figure) is { } cut ? $", {cut}" : ""),
            figure.Lift is null ? "" : Range(figure.Lift, default(RewardUnit).Difference),
        ];

    private static string Name(ArmState arm) => arm.Retired ? $"{arm.Id} (retired)" : arm.Id;

    private string Lift(ArmState arm, Func<ArmState, EstimateState> reward) =>
        Range(reward(arm).Lift, unit.Difference) + (RelativeLift(arm, reward) is { } share ? $", or {share}" : "");

    private string Estimate(EstimateState estimate) =>
        Range(new(estimate.Mean, estimate.Low, estimate.High), unit.Of)
        + (estimate is { Active: false, Mean: not null } ? ", trails" : "");
}
