using System.Text.Json;
using Longview.Core.Formulas;
using static Longview.Core.Input.Wording;

namespace Longview.Core.Definitions;

/// <summary>What is legal in a definition, but probably a mistake.</summary>
internal static class DefinitionWarnings
{
    /// <param name="life">From the experiment's start to its date; null if it has no date yet.</param>
    public static List<string> For(Design design, TimeSpan? life)
    {
        string?[] warnings =
        [
            LongWindow(design, life),
            MixedPayloads(design),
            LoggedStrays(design),
            ShortFollowUp(design),
            ProofNotSought(design),
            DivisionByMetric(design),
        ];
        return [.. warnings.OfType<string>()];
    }

    private static string? LongWindow(Design design, TimeSpan? life)
    {
        if (design.TimeToSettle is not { } window || life is not { } untilTheDate || window <= untilTheDate / 2)
        {
            return null;
        }

        var subject = design.ReportingDelay is null ? "The outcome window" : "The outcome window, with its reporting delay,";
        const string Remedy = "Shorten outcomeWindow, or move the date.";
        if (window >= untilTheDate)
        {
            return $"{subject} outlasts the experiment. No unit can settle before the date, so it would commit on nothing. {Remedy}";
        }

        return $"{subject} takes most of the experiment. Only units from the first {Percent(1 - (window / untilTheDate))} "
            + $"of its time can settle before the date. {Remedy}";
    }

    private static string? MixedPayloads(Design design)
    {
        var first = design.Arms[0];
        var other = design.Arms.FirstOrDefault(arm => FlagType(arm) != FlagType(first));
        if (other is null)
        {
            return null;
        }

        return $"The arms' payloads are of mixed types: {Describe(first)}, and {Describe(other)}. An OpenFeature client asks for "
            + "one type, and serves its own default for any other. Give every arm a payload of one type.";
    }

    private static string? ShortFollowUp(Design design) =>
        design.TimeToSettle > design.FollowUp?.Duration / 2
            ? "The outcome window takes over half of the follow-up, and windows that are open at its end are left out. Make the follow-up longer."
            : null;

    private static string? ProofNotSought(Design design)
    {
        if (design.SwitchWhen != SwitchWhen.Proved)
        {
            return null;
        }

        const string Risk = "It switches only on proof, so the incumbent may stay though another arm is better.";
        if (!design.Policy.MeasuresVariance)
        {
            return $"Version {design.Policy.Version} of the policy seldom proves a gain. {Risk} Use the latest version.";
        }

        return design.Policy.StopsShortOfProof
            ? $"Plain adaptive does not seek proof. {Risk} Set the policy's \"prove\" to true."
            : null;
    }

    private static string? DivisionByMetric(Design design)
    {
        // A portfolio's reward after the date applies to means, where a quotient is a true ratio.
        Reward[] ofUnits = design.Portfolio is null ? [design.RewardBefore, design.RewardAfter] : [design.RewardBefore];
        bool MayBeNone(int slot) => slot < design.Metrics.Count && design.Metrics[slot].Bounds.Contains(0);
        bool IsAverage(Expression node) =>
            node is { Operation: Operation.Divide, Operands: [var top, { Operation: Operation.Input or Operation.Max } bottom] }
            && top.Reads().Any(slot => slot < design.Metrics.Count)
            && bottom.Reads().Any(MayBeNone);

        return ofUnits.SelectMany(reward => reward.Expression.Nodes()).FirstOrDefault(IsAverage) is { } division
            ? $"{division.Source} is worked out for each unit, so one with nothing to divide by counts too, as a buyer of nothing. "
                + "It is no average such as the value of an order. For that, add a ratio under \"ratios\"."
            : null;
    }

    private static string? LoggedStrays(Design design)
    {
        if (design.TrafficShare > 0.5 || design.StrayReports == StrayReports.Counted)
        {
            return null;
        }

        return $"Only {Percent(design.TrafficShare)} of units take part, yet a report for any of the others is logged for good, with its id. "
            + "Set strayReports to \"counted\" to store no such id.";
    }

    private static string Describe(Arm arm) =>
        arm.Payload is null ? $"{Quote(arm.Id)} has none, so it gives its id as text" : $"{Quote(arm.Id)} gives {FlagType(arm)}";

    private static string FlagType(Arm arm) =>
        arm.Payload?.ValueKind switch
        {
            JsonValueKind.True or JsonValueKind.False => "true or false",
            JsonValueKind.Number => "a number",
            JsonValueKind.Object or JsonValueKind.Array => "a structure",
            _ => "text",
        };
}
