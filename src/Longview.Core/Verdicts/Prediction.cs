using Longview.Core.Estimates;
using Longview.Core.Numerics;
using Longview.Core.Policies;

namespace Longview.Core.Verdicts;

/// <summary>What a commitment was expected to earn per unit, at the average level before the date.</summary>
/// <param name="Bounds">From version 3 on they hold the prediction's own noise, which a narrow realised interval would else show up as a miss.</param>
internal sealed record Prediction(double Reward, Interval Bounds)
{
    public static Prediction Of(Evidence evidence, Commitment choice)
    {
        if (choice.Segments.IsEmpty)
        {
            return Of(evidence, choice.Weights);
        }

        var parts = evidence
            .Segments.Zip(choice.Segments, (part, own) => Of(part.Settled(own.Arm) > 0 ? part : evidence, own.Weights))
            .Zip(evidence.SegmentShares())
            .ToList();
        var reward = parts.Sum(part => part.Second * part.First.Reward);
        double Reach(Func<Interval, double> end) =>
            Math.Sqrt(parts.Sum(part => Math.Pow(part.Second * (end(part.First.Bounds) - part.First.Reward), 2)));

        return new(reward, new(reward - Reach(bounds => bounds.Low), reward + Reach(bounds => bounds.High)));
    }

    private static Prediction Of(Evidence evidence, IReadOnlyList<double> weights)
    {
        var reward = evidence.OverTime.Expect(weights).Reward;

        // A constant reward has an interval of no width, which rounding alone could leave.
        var exact = Interval.Around(reward, 1e-9 * Math.Abs(reward));
        if (!evidence.MeasuresVariance)
        {
            return new(reward, exact);
        }

        var arm = weights.Index().MaxBy(share => share.Item).Index;
        var noise = evidence.Design.Portfolio is null
            ? evidence.Bounds(Period.After, arm)
            : new MixGain(evidence, Look.Running).Earned(weights).Bounds;
        return new(reward, exact.Hull(noise));
    }
}
