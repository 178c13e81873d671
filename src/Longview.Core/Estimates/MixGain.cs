using Longview.Core.Numerics;
using Longview.Core.Policies;
using Longview.Core.Portfolios;

namespace Longview.Core.Estimates;

/// <summary>What a portfolio earns over the incumbent alone, at the average level so far.</summary>
internal sealed class MixGain(Evidence evidence, Look look)
{
    private readonly PortfolioReward _portfolio = evidence.Design.Portfolio!;

    /// <summary>Any mix might have been chosen, so the intervals of all arms and metrics share the error rate.</summary>
    private int Together => evidence.Arms * Math.Max(1, _portfolio.MetricInputs);

    public Lift Of(IReadOnlyList<double> weights)
    {
        var incumbent = evidence.Design.Incumbent;
        var (mix, kept) = (Earned(weights), Earned(evidence.ByArm([incumbent], [1])));
        var gain = mix.Reward - kept.Reward;
        double? mean = evidence.Settled(incumbent) > 0 ? gain : null;
        var widest = new Interval(mix.Bounds.Low - kept.Bounds.High, mix.Bounds.High - kept.Bounds.Low);
        var isSeen = weights.Index().All(share => share.Item == 0 || HasEvents(share.Index)) && HasEvents(incumbent);
        if (!evidence.MeasuresVariance || !isSeen)
        {
            return new(mean, widest);
        }

        // The two sides' errors are independent, or else cancel, since they share only the incumbent's outcomes.
        var down = Hypot(mix.Reward - mix.Bounds.Low, kept.Bounds.High - kept.Reward);
        var up = Hypot(mix.Bounds.High - mix.Reward, kept.Reward - kept.Bounds.Low);
        var margin = Margin.Of(look, evidence.Settled(incumbent), Together);
        return new(mean, new(gain - down, gain + up)) { StandardError = (down + up) / 2 / margin, Look = look };
    }

    /// <summary>Each arm's intervals, moved to the average level and mixed.</summary>
    public (double Reward, Interval Bounds) Earned(IReadOnlyList<double> weights)
    {
        var (reward, outcome) = evidence.OverTime.Expect(weights);
        var box = Array.ConvertAll(outcome, Interval.Point);
        for (var input = 0; input < _portfolio.MetricInputs; input++)
        {
            foreach (var (arm, weight) in weights.Index().Where(share => share.Item > 0))
            {
                var (down, up) = Reach(arm, input);
                box[input] = new(box[input].Low - (weight * down), box[input].High + (weight * up));
            }
        }

        return (reward, _portfolio.Enclose(box));
    }

    private static double Hypot(double one, double other) => Math.Sqrt((one * one) + (other * other));

    private bool HasEvents(int arm) =>
        Enumerable
            .Range(0, _portfolio.MetricInputs)
            .All(input => Scatter.Of(evidence.Input(arm, input)).Events >= Scatter.FewestEvents);

    private (double Down, double Up) Reach(int arm, int input)
    {
        var seen = evidence.Input(arm, input);
        var bounds = ArmBounds.Around(seen, new(0, 1), evidence.MeasuresVariance, Together, look);

        // Outcomes from a time whose level is in doubt count for less than their number.
        var doubt =
            evidence.MeasuresVariance && seen.Count > 0
                ? Math.Sqrt(Math.Max(1, seen.Count / evidence.OverTime.BeliefsOfInput(input, [arm])[0].Units))
                : 1;
        return (doubt * (seen.Mean - bounds.Low), doubt * (bounds.High - seen.Mean));
    }
}
