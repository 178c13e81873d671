using Longview.Core.Definitions;
using Longview.Core.Estimates;
using Longview.Core.Numerics;

namespace Longview.Core.Policies;

/// <summary>
/// What the evidence proves at one look. Every lift that is shown, the verdict, and each decision that rests on proof read
/// their intervals here.
/// </summary>
internal sealed class Proof(Evidence evidence, Look look, IReadOnlyList<Elimination> eliminations, Policy[]? segments = null)
{
    public Evidence Evidence => evidence;

    /// <summary>Before version 3 there is no final look.</summary>
    public Look Look { get; } = evidence.MeasuresVariance ? look : Look.Running;

    private Design Design => evidence.Design;

    /// <summary>How many lifts share the error rate.</summary>
    private int Together => evidence.MeasuresVariance ? (evidence.Arms - 1) * Design.Siblings : 1;

    public Proof In(int segment) =>
        segments is [_, ..] ? segments[segment].ProofAt(look) : new(evidence.Segments[segment], look, []);

    /// <summary>From version 3 on, all lifts share the error rate among the rivals, as the gain always has.</summary>
    /// <param name="stretches">How many to take, from the first; by default all.</param>
    public Lift Lift(Period period, int arm, int rival, int? stretches = null)
    {
        var lift = Measure(period, arm, rival, stretches);
        if (!evidence.MeasuresVariance || stretches is not null || !lift.Bounds.Contains(0))
        {
            return lift;
        }

        // A running interval holds at all times at once, so what it once proved stands, unless the estimate itself has come round.
        if (ProvedHigh(period, arm, rival) is { } high && lift.Mean < high)
        {
            return lift with { Bounds = lift.Bounds with { High = high } };
        }

        return -ProvedHigh(period, rival, arm) is { } low && lift.Mean > low
            ? lift with
            {
                Bounds = lift.Bounds with { Low = low },
            }
            : lift;
    }

    /// <summary>Null before version 3, which does not keep the times of metrics.</summary>
    public Lift? LiftOfMetric(int metric, int arm, int rival)
    {
        if (!evidence.KeepsTimesOfMetrics)
        {
            return null;
        }

        return Design.IsPerSegment
            ? StratifiedLift.OfMetric(evidence, metric, arm, rival, Together)
            : evidence.OverTime.LiftOfMetric(metric, arm, rival, Together, Look);
    }

    public Lift LiftOfRatio(int ratio, int arm, int rival) => new RatioEstimate(evidence, ratio).Lift(arm, rival, Together);

    /// <summary>Whether the arm still trails the one that it was dropped for, beyond doubt.</summary>
    public bool StillRulesOut(Period period, int arm) =>
        LatestDrop(period, arm) is { Leader: var leader }
        && !evidence.IsRetired(leader)
        && Lift(period, arm, leader).Bounds.High < 0;

    /// <summary>Per unit after the date: these shares less the incumbent. Its mean makes no allowance for luck.</summary>
    public Lift Gain(IReadOnlyList<double> weights)
    {
        if (weights[Design.Incumbent] == 1)
        {
            return new(0, Interval.Point(0));
        }

        if (Design.Portfolio is not null)
        {
            return new MixGain(evidence, Look).Of(weights);
        }

        var chosen = weights.Index().MaxBy(share => share.Item).Index;
        return evidence.MeasuresVariance
            ? Lift(Period.After, chosen, Design.Incumbent)
            : evidence.OverTime.Lift(Period.After, chosen, Design.Incumbent, together: evidence.Arms - 1);
    }

    /// <summary>The same for a commitment. One that differs by segment shares the error rate with every other such that there could be.</summary>
    public Lift Gain(Commitment choice)
    {
        if (choice.Segments.IsEmpty || choice.Weights.Contains(1))
        {
            return Gain(choice.Weights);
        }

        var others = choice.Segments.Aggregate(1.0, (count, _) => count * evidence.Arms);
        return StratifiedLift.Of(evidence, Period.After, segment => choice.Segments[segment].Arm, Design.Incumbent, others, Look);
    }

    /// <summary>The lift after the date. For a segment that learns from the others, its mean and error are what all of them suggest.</summary>
    public Lift Believed(int arm, int rival)
    {
        var lift = Lift(Period.After, arm, rival);
        if (evidence.Siblings?.Beliefs(evidence, Period.After, [arm, rival], isFresh: true) is not [var own, var other])
        {
            return lift;
        }

        return lift with
        {
            Mean = lift.Bounds.Clamp(own.Mean - other.Mean),
            StandardError = Math.Sqrt(own.Variance + other.Variance),
        };
    }

    private Lift Measure(Period period, int arm, int rival, int? stretches)
    {
        if (Design.IsPerSegment && stretches is null)
        {
            return StratifiedLift.Of(evidence, period, _ => arm, rival, Together, Look);
        }

        return evidence.OverTime.Lift(period, arm, rival, Together, stretches, stretches is null ? Look : Look.Running);
    }

    /// <summary>Below 0, if the arm was dropped for the rival, or for an arm that in turn was. Else null.</summary>
    private double? ProvedHigh(Period period, int arm, int rival)
    {
        var high = double.NegativeInfinity;
        for (var step = 0; step < evidence.Arms && LatestDrop(period, arm) is { } drop; step++)
        {
            high = Math.Max(high, drop.Mean - drop.LeaderMean + drop.Threshold);
            if (drop.Leader == rival)
            {
                return high;
            }

            arm = drop.Leader;
        }

        return null;
    }

    private Elimination? LatestDrop(Period period, int arm)
    {
        for (var i = eliminations.Count - 1; i >= 0; i--)
        {
            if (eliminations[i].Arm == arm && eliminations[i].Period == period)
            {
                return eliminations[i];
            }
        }

        return null;
    }
}
