using Longview.Core.Policies;
using Longview.Core.Verdicts;
using static Longview.Core.Input.Wording;

namespace Longview.Server.Describing;

/// <summary>Which arm goes where, in plain words.</summary>
internal static class SegmentWording
{
    private const int MostNamed = 4;

    /// <summary>As in: "rail" in us (clearly best) and "air" in rest (not proven).</summary>
    public static string Placements(JudgedChoice choice)
    {
        var byArm = choice
            .Segments.Index()
            .GroupBy(part => part.Item.Arm)
            .Select(arm =>
                $"{choice.NameOf(arm.Key)} in {Listed([.. arm.Select(part => $"{Quote(choice.Design.Segments[part.Index].Id)} ({HowSure(part.Item)})")])}"
            );
        return string.Join("; ", byArm);
    }

    /// <summary>Null unless the segments get different arms.</summary>
    public static string? OverOneArm(JudgedChoice choice)
    {
        if (choice.Commitment.Weights.Contains(1) || choice.Assessment.Gain.Mean is null)
        {
            return null;
        }

        var (arm, gain) = choice.OverBestSingleArm();

        // It has no range of its own, so it gets the digits that the gain's range supports.
        var (units, bounds) = (choice.Design.UnitsAfter, choice.Assessment.Gain.Bounds);
        var total = Amounts.Rounded(Math.Abs(gain) * units, bounds.Low * units, bounds.High * units).Mean;
        return $"That is expected to earn {choice.Design.RewardUnit.Total(total)}{choice.Noun} {(gain < 0 ? "less" : "more")} than the best single arm, {choice.NameOf(arm)}.";
    }

    /// <summary>Null unless the choice is made for each segment, or is one that a segment merely gets.</summary>
    public static string? Explanation(JudgedChoice choice)
    {
        if (choice.IsImposed)
        {
            return "One choice is made for all segments, and this is how it does here.";
        }

        if (choice.Commitment.Basis == CommitmentBasis.Incumbent)
        {
            return null;
        }

        if (choice.Evidence.Siblings is not null)
        {
            return $"{choice.NameOf(choice.Arm)} is expected to earn most here after the date, on {Count(choice.Evidence.TotalSettled, "outcome")} of this segment and on what the others show.";
        }

        return choice.Design.IsPerSegment
            ? "Each segment gets the arm that is expected to earn most there after the date. Segments learn from each other as far as their outcomes are alike, and each then applies its own attributes."
            : null;
    }

    /// <summary>Null unless some segment is proved to differ.</summary>
    public static string? Differences(JudgedChoice choice)
    {
        string[] differing =
        [
            .. choice
                .Design.Segments.Where((_, segment) => SegmentDifferences.Find(choice.Proof, segment) is not null)
                .Select(segment => Quote(segment.Id)),
        ];
        if (differing.Length == choice.Design.Segments.Count)
        {
            return "The lift is proved to differ between the segments.";
        }

        return differing.Length == 0
            ? null
            : $"The lift in {Listed(differing)} is proved to differ from that in the other segments.";
    }

    public static string HowSure(JudgedChoice part) =>
        part.Assessment switch
        {
            { Verdict: Verdict.Unreliable } => "unreliable",
            _ when part.Forgone is { } forgone => $"kept, as {part.NameOf(forgone.Arm)} is not proved",
            { Verdict: Verdict.TooEarly } => "too early to say",
            { Verdict: Verdict.Clear } => "clearly best",
            { Gain.Bounds.Low: > 0 } => "proved better",
            { Chance: >= Assessment.Likely } => "likely better",
            _ => "not proven",
        };

    private static string Listed(string[] names) =>
        names.Length switch
        {
            1 => names[0],
            <= MostNamed => $"{string.Join(", ", names[..^1])} and {names[^1]}",
            _ => $"{string.Join(", ", names[..(MostNamed - 1)])} and {names.Length - MostNamed + 1} more",
        };
}
