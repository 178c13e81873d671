using Longview.Core.Definitions;
using Longview.Core.Estimates;
using Longview.Core.Numerics;

namespace Longview.Core.Policies;

/// <summary>
/// What the evidence proves at one look. Every lift that is shown, the verdict, and each decision that rests on proof read
/// their intervals here.
/// </summary>
internal sealed class Proof(Evidence evidence, Look look)
{
    public Evidence Evidence => evidence;

    /// <summary>Before version 3 there is no final look.</summary>
    public Look Look { get; } = evidence.MeasuresVariance ? look : Look.Running;

    private Design Design => evidence.Design;

    /// <summary>From version 3 on, all lifts share the error rate among the rivals, as the gain always has.</summary>
    /// <param name="stretches">How many to take, from the first; by default all.</param>
    public Lift Lift(Period period, int arm, int rival, int? stretches = null)
    {
        var together = evidence.MeasuresVariance ? evidence.Arms - 1 : 1;
        return evidence.OverTime.Lift(period, arm, rival, together, stretches, stretches is null ? Look : Look.Running);
    }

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
}
