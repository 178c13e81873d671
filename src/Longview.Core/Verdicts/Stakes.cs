using Longview.Core.Definitions;
using Longview.Core.Estimates;
using Longview.Core.Policies;

namespace Longview.Core.Verdicts;

/// <summary>So much of one arm's units might have had another value of a metric.</summary>
/// <param name="Share">Of the arm's units. Below 0, they have the value and might not have had it.</param>
internal readonly record struct Correction(int Arm, int Metric, double Value, double Share);

/// <summary>What other outcomes would do to a choice.</summary>
internal sealed class Stakes(Design design, Evidence evidence, Commitment choice)
{
    private readonly int _chosen = choice.Weights.Index().MaxBy(share => share.Item).Index;

    /// <summary>The arm with the largest share.</summary>
    public int Chosen => _chosen;

    /// <summary>The arms that could have been chosen alone instead.</summary>
    public int[] Rivals { get; } =
    [.. Assessment.Choices(design, evidence).Where(arm => choice.Weights[arm] < 1 && evidence.Settled(arm) > 0)];

    /// <summary>What a unit that reports nothing of the metric counts as.</summary>
    public double Nothing(int arm, int metric) => design.Metrics[metric].Default ?? evidence.Metric(arm, metric).Mean;

    /// <summary>The choice less the rival, per unit after the date.</summary>
    public Lift Lead(int rival) =>
        design.Portfolio is null
            ? evidence.OverTime.Lift(Period.After, _chosen, rival)
            : new(evidence.MeanAfter(choice.Weights) - evidence.Mean(Period.After, rival), default)
            {
                StandardError = double.PositiveInfinity,
            };

    public bool Reverses(int rival, double swing) => swing > 0 && swing >= Lead(rival).Mean;

    /// <summary>What the rival would gain on the choice, per unit.</summary>
    public double Swing(int rival, params Correction[] corrections)
    {
        if (design.Portfolio is null)
        {
            return corrections.Sum(correction =>
                correction.Arm == rival || correction.Arm == _chosen
                    ? Swing(correction, sign: correction.Arm == rival ? 1 : -1)
                    : 0
            );
        }

        return SwingOfMeans(rival, (arm, metric) =>
            corrections.Where(correction => (correction.Arm, correction.Metric) == (arm, metric)).Sum(Shift)
        );
    }

    /// <summary>The same for a portfolio, if each arm's mean of each metric moved by so much.</summary>
    public double SwingOfMeans(int rival, Func<int, int, double> shift)
    {
        var alone = Commitment.To(rival, evidence.Arms, default).Weights;
        double Change(IReadOnlyList<double> weights) => WorthOfMix(weights, shift) - WorthOfMix(weights, (_, _) => 0);

        return Change(alone) - Change(choice.Weights);
    }

    /// <summary>Whether an arm of the choice would break a guardrail that it now meets.</summary>
    public bool BreaksGuardrail(Correction correction) =>
        choice.Weights[correction.Arm] > 0
        && design.Guardrails.Any(guardrail =>
            guardrail.Metric == correction.Metric
            && evidence.Meets(guardrail, correction.Arm)
            && !guardrail.Allowed.Contains(evidence.JudgedMean(guardrail, correction.Arm) + Shift(correction))
        );

    private double Shift(Correction correction) =>
        correction.Share * (correction.Value - Nothing(correction.Arm, correction.Metric));

    // A formula may tie metrics together, so the step is taken both for an average unit and for one that did everything.
    private double Swing(Correction correction, int sign)
    {
        double Step(double[] outcome)
        {
            outcome[correction.Metric] = Nothing(correction.Arm, correction.Metric);
            var without = design.RewardAfter.Of(correction.Arm, outcome);
            outcome[correction.Metric] = design.Metrics[correction.Metric].Bounds.Clamp(correction.Value);
            return sign * correction.Share * (design.RewardAfter.Of(correction.Arm, outcome) - without);
        }

        return Math.Max(Step(Means(correction.Arm, (_, _) => 0)), Step([.. design.Metrics.Select(metric => metric.Bounds.High)]));
    }

    private double WorthOfMix(IReadOnlyList<double> weights, Func<int, int, double> shift)
    {
        var portfolio = design.Portfolio!;
        double[] Point(int arm)
        {
            var means = Means(arm, shift);
            return [.. Enumerable.Range(0, portfolio.Inputs).Select(input => portfolio.Scale(input, arm, means))];
        }

        return portfolio.ValueAt(portfolio.Mix(weights, [.. weights.Select((share, arm) => share > 0 ? Point(arm) : [])]));
    }

    private double[] Means(int arm, Func<int, int, double> shift) =>
        [.. design.Metrics.Select((metric, index) => metric.Bounds.Clamp(evidence.Metric(arm, index).Mean + shift(arm, index)))];
}
