using Longview.Core.Policies;
using Longview.Core.Verdicts;

namespace Longview.Server.Describing;

/// <summary>Says why the choice or its gain differs from what the table of lifts suggests, where it does.</summary>
internal static class Discrepancy
{
    /// <summary>Less than this is lost in rounding.</summary>
    private const double LeastDifference = 0.02;

    /// <summary>Null if they agree.</summary>
    public static string? Of(JudgedChoice choice)
    {
        if (choice.Segments.Length > 0 && SegmentWording.Differences(choice) is { } differences)
        {
            return string.Join(' ', [differences, .. Sentences(choice)]);
        }

        return Sentences(choice) is [_, ..] sentences ? string.Join(' ', sentences) : null;
    }

    private static string[] Sentences(JudgedChoice choice)
    {
        if (choice.IsImposed || choice.Design.Portfolio is not null || choice.Commitment.Basis == CommitmentBasis.Incumbent)
        {
            return [];
        }

        return [.. new[] { choice.Design.IsPerSegment ? null : HigherLift(choice), OtherGain(choice) }.OfType<string>()];
    }

    private static string? HigherLift(JudgedChoice choice)
    {
        var (design, evidence) = (choice.Design, choice.Evidence);
        double LiftOf(int arm) =>
            arm == design.Incumbent ? 0 : choice.Proof.Lift(Period.After, arm, design.Incumbent).Mean ?? double.NegativeInfinity;

        var highest = evidence.Available.MaxBy(LiftOf);
        return LiftOf(highest) > LiftOf(choice.Arm)
            ? $"By lift {choice.NameOf(highest)} is ahead of {choice.NameOf(choice.Arm)}, but {WhyPassedOver(choice, highest)}."
            : null;
    }

    private static string WhyPassedOver(JudgedChoice choice, int arm)
    {
        if (!Assessment.Choices(choice.Design, choice.Evidence).Contains(arm))
        {
            return "a guardrail rules it out";
        }

        if (choice.Forgone is not null)
        {
            return "the definition switches only on proof";
        }

        if (!choice.Policy.IsActive(Period.After, arm))
        {
            return "the policy had dropped it earlier";
        }

        if (choice.Commitment.Basis == CommitmentBasis.RandomSurvivor)
        {
            return "the policy draws among the arms that are still in the running";
        }

        if (choice.Evidence.Siblings is not null)
        {
            return "the choice also weighs what the other segments show";
        }

        return choice.Evidence.AllowsForDrift
            ? "lift counts only the time that an arm shared with the incumbent, and the choice weighs all the outcomes"
            : "version 1 of the policy chooses by plain means";
    }

    private static string? OtherGain(JudgedChoice choice)
    {
        if (
            choice.Assessment is not { PlainGain: { } plain, Gain.Mean: { } stated }
            || Math.Abs(plain - stated) <= LeastDifference * Math.Abs(plain)
        )
        {
            return null;
        }

        var why =
            stated < plain
                ? "allows for luck, since the arm that leads tends to look better than it is"
                : "also weighs the time that the two arms did not share";
        why = choice.Evidence.Siblings is null && !choice.Design.IsPerSegment ? why : "lets each segment learn from the others";
        return $"Its lift times the units is {choice.Total(plain)}, but the stated gain {why}.";
    }
}
