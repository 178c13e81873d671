using Longview.Core.Beliefs;
using Longview.Core.Definitions;
using Longview.Core.Estimates;
using Longview.Core.Numerics;
using Longview.Core.Policies;

namespace Longview.Core.Verdicts;

internal enum Verdict
{
    TooEarly,
    Unproven,

    /// <summary>An arm is proved to beat every other that could be chosen. A mix is proved to beat the incumbent.</summary>
    Clear,
    Unreliable,
}

/// <summary>The one place that says how sure a choice is, and what it is worth. No decision reads it.</summary>
/// <param name="Gain">Per unit after the date, the choice less the incumbent. It has no mean while it is too early.</param>
/// <param name="Doubt">What is wrong with the data, if it is unreliable.</param>
internal sealed record Assessment(Verdict Verdict, Lift Gain, string? Doubt)
{
    private const int FewestOutcomes = 100;
    private const int FewestOfChoice = 30;

    /// <param name="judged">The evidence on which the choice rests.</param>
    /// <param name="doubt">From <see cref="DataDoubts"/>.</param>
    public static Assessment Of(Design design, Evidence judged, Commitment choice, string? doubt)
    {
        var chosen = choice.Weights.Index().MaxBy(share => share.Item).Index;
        var gain = GainOf(design, judged, choice, chosen);
        var isEarly = judged.TotalSettled < FewestOutcomes || judged.Settled(chosen) < FewestOfChoice;
        if (isEarly && !Keeps(design, choice))
        {
            gain = gain with { Mean = null };
        }

        if (doubt is not null || isEarly)
        {
            return new(doubt is null ? Verdict.TooEarly : Verdict.Unreliable, gain, doubt);
        }

        var isClear = design.Portfolio is null ? IsProvedBest(design, judged, chosen, gain) : gain.Bounds.Low > 0;
        return new(isClear ? Verdict.Clear : Verdict.Unproven, gain, null);
    }

    public static bool Keeps(Design design, Commitment choice) => choice.Weights[design.Incumbent] == 1;

    /// <summary>The arms among which the commitment chooses.</summary>
    public static int[] Choices(Design design, Evidence evidence) =>
        design.Guardrails.Count > 0 && evidence.SafeArms() is { Length: > 0 } safe ? safe : [.. evidence.Available];

    private static bool IsProvedBest(Design design, Evidence evidence, int chosen, Lift gain)
    {
        int[] rivals = [.. Choices(design, evidence).Where(arm => arm != chosen)];

        // The range of the gain must not be left to contradict the verdict.
        var mustBeatIncumbent = rivals.Length == 0 || rivals.Contains(design.Incumbent);
        return (!mustBeatIncumbent || gain.Bounds.Low > 0)
            && rivals.All(arm => evidence.OverTime.Lift(Period.After, arm, chosen).Bounds.High < 0);
    }

    private static Lift GainOf(Design design, Evidence evidence, Commitment choice, int chosen)
    {
        if (Keeps(design, choice))
        {
            return new(0, Interval.Point(0));
        }

        if (design.Portfolio is not null)
        {
            return GainOfMix(design, evidence, choice);
        }

        // Any arm might have been chosen, so all their intervals share the error rate.
        var lift = evidence.OverTime.Lift(Period.After, chosen, design.Incumbent, together: evidence.Arms - 1);
        if (lift.Mean is null)
        {
            return lift;
        }

        int[] seen = [.. Enumerable.Range(0, evidence.Arms).Where(arm => evidence.Settled(arm) > 0)];
        var means = evidence.ByArm(seen, Shrinkage.Means(evidence.OverTime.Beliefs(Period.After, seen)));
        return lift with { Mean = lift.Bounds.Clamp(means[chosen] - means[design.Incumbent]) };
    }

    private static Lift GainOfMix(Design design, Evidence evidence, Commitment choice)
    {
        var mix = Earned(design, evidence, choice);
        var kept = Earned(design, evidence, Commitment.To(design.Incumbent, evidence.Arms, default));
        double? mean = evidence.Settled(design.Incumbent) > 0 ? mix.Mean - kept.Mean : null;
        return new(mean, new(mix.Bounds.Low - kept.Bounds.High, mix.Bounds.High - kept.Bounds.Low));
    }

    /// <summary>Each arm's intervals, moved to the average level and mixed.</summary>
    private static Lift Earned(Design design, Evidence evidence, Commitment choice)
    {
        var portfolio = design.Portfolio!;
        var (reward, outcome) = evidence.OverTime.Expect(choice.Weights);
        var box = Array.ConvertAll(outcome, Interval.Point);
        for (var input = 0; input < portfolio.MetricInputs; input++)
        {
            foreach (var (arm, weight) in choice.Weights.Index().Where(share => share.Item > 0))
            {
                var seen = evidence.Input(arm, input);
                var bounds = ConfidenceSequence.Around(seen, new(0, 1), together: evidence.Arms * portfolio.MetricInputs);
                box[input] = new(
                    box[input].Low - (weight * (seen.Mean - bounds.Low)),
                    box[input].High + (weight * (bounds.High - seen.Mean))
                );
            }
        }

        return new(reward, portfolio.Enclose(box));
    }
}
