using Longview.Contracts;
using Longview.Core.Experiments;
using Longview.Core.Policies;
using Longview.Server.Describing;
using static Longview.Core.Input.Wording;

namespace Longview.Server.Reading;

/// <summary>Arms whose standing has changed, as when a novelty wears off. A season that all arms share is no such change.</summary>
internal static class GapAlerts
{
    // Where segments split their traffic differently, a changed gap over all of them may only be a changed mix.
    public static List<Alert> Find(Experiment experiment) =>
        [
            .. experiment
                .Policy.WithSegments.Where(each => each.Policy.Segments.Length == 0)
                .SelectMany(each => Find(each.Policy.Evidence, RecordWording.Where(each.Segment, experiment.Design))),
        ];

    private static List<Alert> Find(Evidence evidence, string where)
    {
        var design = evidence.Design;
        var alerts = new List<Alert>();

        // Every arm has shared the most time with the one that has the most outcomes.
        var yardstick = evidence.Available.MaxBy(evidence.Settled);
        foreach (var arm in evidence.Available.Where(arm => arm != yardstick))
        {
            if (FirstChange(evidence, arm, yardstick) is var (what, earlier, later))
            {
                var pair = $"{Quote(design.Arms[arm].Id)} and {Quote(design.Arms[yardstick].Id)}";
                var message =
                    $"The gap between {pair}{where} has changed beyond chance: in {what}, the first less the second was {Figure(earlier)} "
                    + $"per unit, and later {Figure(later)}. The commitment weighs both periods, so check which one will last.";
                alerts.Add(new("gap-changed", message, design.Arms[arm].Id));
            }
        }

        return alerts;
    }

    private static (string What, double Earlier, double Later)? FirstChange(Evidence evidence, int arm, int rival)
    {
        var (overTime, portfolio) = (evidence.OverTime, evidence.Design.Portfolio);
        if (portfolio is null && overTime.FindGapChange(Period.After, arm, rival) is { } after)
        {
            return ("the reward after the date", after.Earlier, after.Later);
        }

        for (var input = 0; input < portfolio?.MetricInputs; input++)
        {
            if (overTime.FindGapChangeOfInput(input, arm, rival) is { } change)
            {
                var width = portfolio.Unscale(input, 1) - portfolio.Unscale(input, 0);
                return (portfolio.NameOf(input), width * change.Earlier, width * change.Later);
            }
        }

        return overTime.FindGapChange(Period.Before, arm, rival) is { } before
            ? ("the reward before the date", before.Earlier, before.Later)
            : null;
    }
}
