using Longview.Core.Numerics;
using Longview.Core.Policies;

namespace Longview.Core.Estimates;

/// <summary>Intervals on one arm's own means. They may be watched.</summary>
internal static class ArmBounds
{
    /// <param name="measures">Whether the width follows the measured variance, once there are events enough.</param>
    /// <param name="together">How many intervals share the error rate.</param>
    public static Interval Around(in RunningMean seen, Interval range, bool measures, int together = 1, Look look = Look.Running)
    {
        var scatter = Scatter.Of(seen);
        if (!measures || scatter.Events < Scatter.FewestEvents)
        {
            return ConfidenceSequence.Around(seen, range, together);
        }

        var bounds = scatter.Bounds(Margin.Of(look, scatter.Count, together));
        return new(range.Clamp(bounds.Low), range.Clamp(bounds.High));
    }

    public static Interval OfReward(Evidence evidence, Period period, int arm)
    {
        if (period == Period.Before || evidence.Design.Portfolio is not { } portfolio)
        {
            return Around(evidence.Rewards(period, arm), evidence.RangeOf(period, arm), evidence.MeasuresVariance);
        }

        var inputs = Enumerable.Range(0, portfolio.Inputs);
        return portfolio.Enclose(
            inputs.Select(input => OfInput(evidence, arm, input, evidence.MeasuresVariance, portfolio.MetricInputs))
        );
    }

    /// <summary>For one input of a portfolio's reward, in the unit box. An attribute is known exactly.</summary>
    public static Interval OfInput(Evidence evidence, int arm, int input, bool measures, int together, Look look = Look.Running)
    {
        var seen = evidence.Input(arm, input);
        return input < evidence.Design.Portfolio!.MetricInputs
            ? Around(seen, new(0, 1), measures, together, look)
            : Interval.Point(seen.Mean);
    }
}
