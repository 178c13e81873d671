using Longview.Core.Numerics;
using Longview.Core.Policies;

namespace Longview.Core.Estimates;

/// <summary>Intervals on one arm's own means. They may be watched.</summary>
internal static class ArmBounds
{
    public static Interval OfReward(Evidence evidence, Period period, int arm)
    {
        if (period == Period.Before || evidence.Design.Portfolio is not { } portfolio)
        {
            return ConfidenceSequence.Around(evidence.Rewards(period, arm), evidence.RangeOf(period, arm));
        }

        return portfolio.Enclose(
            Enumerable.Range(0, portfolio.Inputs).Select(input => OfInput(evidence, arm, input, portfolio.MetricInputs))
        );
    }

    /// <summary>For one input of a portfolio's reward, in the unit box. An attribute is known exactly.</summary>
    /// <param name="together">How many intervals share the error rate.</param>
    public static Interval OfInput(Evidence evidence, int arm, int input, int together)
    {
        var seen = evidence.Input(arm, input);
        return input < evidence.Design.Portfolio!.MetricInputs
            ? ConfidenceSequence.Around(seen, new(0, 1), together)
            : Interval.Point(seen.Mean);
    }
}
