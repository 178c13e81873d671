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

/// <summary>The one place that says how sure a choice is, and what it is worth.</summary>
/// <param name="Gain">Per unit after the date, the choice less the incumbent. It has no mean while it is too early.</param>
/// <param name="Doubt">What is wrong with the data, if it is unreliable.</param>
internal sealed record Assessment(Verdict Verdict, Lift Gain, string? Doubt)
{
    /// <summary>From this chance on, a choice is called likely to be better.</summary>
    public const double Likely = 0.9;

    private const int FewestOutcomes = 100;
    private const int FewestOfChoice = 30;

    /// <summary>From version 3 on, a smaller allowance for luck is not made, so that the gain is the lift times the units.</summary>
    private const double LeastAllowance = 0.1;

    /// <summary>The gain's mean before any allowance for luck.</summary>
    public double? PlainGain { get; init; }

    /// <summary>That the choice beats <see cref="Rival"/>. Null while that cannot be said.</summary>
    public double? Chance { get; init; }

    /// <summary>The incumbent or, where that is the choice, its closest rival. Null if it has none.</summary>
    public int? Rival { get; init; }

    /// <param name="proof">Of the evidence on which the choice rests.</param>
    /// <param name="doubt">From <see cref="DataDoubts"/>.</param>
    public static Assessment Of(Design design, Proof proof, Commitment choice, string? doubt)
    {
        var (judged, chosen) = (proof.Evidence, choice.Arm);
        var plain = proof.Gain(choice);
        var isEarly = judged.TotalSettled < FewestOutcomes || judged.Settled(chosen) < FewestOfChoice;
        var gain = plain;
        if (!Keeps(design, choice) && (isEarly || design.Portfolio is null))
        {
            gain = isEarly ? plain with { Mean = null } : AllowingForLuck(proof, plain, choice);
        }

        if (doubt is not null || isEarly)
        {
            return new(doubt is null ? Verdict.TooEarly : Verdict.Unreliable, gain, doubt);
        }

        var isClear = design.Portfolio is null ? IsProvedBest(design, proof, choice, gain) : gain.Bounds.Low > 0;
        var (rival, chance) = Keeps(design, choice) ? ClosestRival(design, proof) : (design.Incumbent, ChanceAboveZero(gain));
        return new(isClear ? Verdict.Clear : Verdict.Unproven, gain, null)
        {
            PlainGain = plain.Mean,
            Chance = chance,
            Rival = rival,
        };
    }

    public static bool Keeps(Design design, Commitment choice) => choice.Weights[design.Incumbent] == 1;

    /// <summary>The arms among which the commitment chooses.</summary>
    public static int[] Choices(Design design, Evidence evidence) =>
        design.Guardrails.Count > 0 && evidence.SafeArms() is { Length: > 0 } safe ? safe : [.. evidence.Available];

    private static bool IsProvedBest(Design design, Proof proof, Commitment choice, Lift gain)
    {
        if (!choice.Segments.IsEmpty)
        {
            return choice
                .Segments.Index()
                .All(part => Of(design.In(part.Index), proof.In(part.Index), part.Item, doubt: null).Verdict == Verdict.Clear);
        }

        var chosen = choice.Arm;
        int[] rivals = [.. Choices(design, proof.Evidence).Where(arm => arm != chosen)];

        // The range of the gain must not be left to contradict the verdict.
        var mustBeatIncumbent = rivals.Length == 0 || rivals.Contains(design.Incumbent);
        return (!mustBeatIncumbent || gain.Bounds.Low > 0)
            && rivals.All(arm => proof.Lift(Period.After, arm, chosen).Bounds.High < 0);
    }

    private static (int? Rival, double? Chance) ClosestRival(Design design, Proof proof)
    {
        (int? Rival, double? Chance) closest = (null, null);
        foreach (var arm in Choices(design, proof.Evidence).Where(arm => arm != design.Incumbent))
        {
            var chance = ChanceAboveZero(proof.Believed(design.Incumbent, arm));
            if (closest.Rival is null || (chance ?? 0.5) < (closest.Chance ?? 0.5))
            {
                closest = (arm, chance);
            }
        }

        return closest;
    }

    // Where the variance cannot be measured, the interval itself stands for about four standard errors each way.
    private static double? ChanceAboveZero(Lift lift)
    {
        if (lift.Mean is not { } mean)
        {
            return null;
        }

        var error = double.IsFinite(lift.StandardError) ? lift.StandardError : lift.Bounds.Width / 8;
        var chance = mean == 0 ? 0.5 : Gaussian.Below(mean / error);
        return lift.Bounds.Low > 0 ? Math.Max(chance, 1 - (ConfidenceSequence.ErrorRate / 2)) : chance;
    }

    /// <summary>The best of many noisy arms looks better than it is.</summary>
    private static Lift AllowingForLuck(Proof proof, Lift lift, Commitment choice)
    {
        var (evidence, chosen, incumbent) = (proof.Evidence, choice.Arm, proof.Evidence.Design.Incumbent);
        if (evidence.Siblings is not null)
        {
            return proof.Believed(chosen, incumbent);
        }

        if (!choice.Segments.IsEmpty)
        {
            var shares = evidence.SegmentShares();
            return lift with
            {
                Mean = lift.Bounds.Clamp(
                    choice
                        .Segments.Select(
                            (part, segment) =>
                                part.Arm == incumbent
                                    ? 0
                                    : shares[segment] * proof.In(segment).Believed(part.Arm, incumbent).Mean.GetValueOrDefault()
                        )
                        .Sum()
                ),
            };
        }

        int[] seen = [.. Enumerable.Range(0, evidence.Arms).Where(arm => evidence.Settled(arm) > 0)];
        if (lift.Mean is not { } plain || (evidence.MeasuresVariance && seen.Length == 2))
        {
            return lift;
        }

        var means = evidence.ByArm(seen, Shrinkage.Means(evidence.OverTime.Beliefs(Period.After, seen)));
        var drawnIn = lift.Bounds.Clamp(means[chosen] - means[incumbent]);
        var isWorthMaking = plain > 0 && drawnIn < (1 - LeastAllowance) * plain;
        return !evidence.MeasuresVariance || isWorthMaking ? lift with { Mean = drawnIn } : lift;
    }
}
