using System.Text.Json;
using Longview.Core.Input;

namespace Longview.Core.Definitions;

/// <summary>What an amendment may change. The verifier holds logs to this, so it must never grow stricter.</summary>
internal static class AmendmentRules
{
    /// <summary>The members that the policy reads. A change to one starts it again, on all the outcomes scored anew.</summary>
    public static readonly string[] ForThePolicy =
    [
        "arms",
        "rewardBefore",
        "rewardAfter",
        "unitsBefore",
        "unitsAfter",
        "guardrails",
        "policy",
    ];

    /// <summary>These change no decision, so they stay open after the date.</summary>
    public static readonly string[] AtAnyTime =
    [
        "name",
        "description",
        "rewardUnit",
        "strayReports",
        "followUp",
        "eligible",
        "forced",
    ];

    /// <summary>Returns the members that change.</summary>
    /// <exception cref="InvalidInputException">One of them must not.</exception>
    public static string[] Check(Definition current, Definition amended)
    {
        var changed = current.Differences(amended);
        if (changed.Except([.. ForThePolicy, .. AtAnyTime, "trafficShare"]).FirstOrDefault() is { } member)
        {
            throw Refuse(member, $"cannot change: {WhyFixed(member)}");
        }

        CheckArms(current.Design.Arms, amended.Design.Arms);
        var (policy, next) = (current.Design.Policy, amended.Design.Policy);
        if (next.Version < policy.Version || next != policy with { ChosenVersion = next.Version })
        {
            throw Refuse("policy", "can only move to a later version: it is the rule that was declared in advance.");
        }

        return changed;
    }

    private static InvalidInputException Refuse(string member, string cause) => new($"changes.{member}", cause);

    private static string WhyFixed(string member) =>
        member switch
        {
            "commitAt" => "use reschedule.",
            "metrics" =>
                "past outcomes were reported, combined and clamped by them, and would mean something else. Start a new experiment.",
            "outcomeWindow" or "reportingDelay" =>
                "past units had another time to report, so their outcomes would mean something else.",
            "incumbent" =>
                "past units outside the experiment got it, and every lift is measured against it. An override changes what units get.",
            "unitIds" => "the log already holds its units in one way, and is never rewritten.",
            "commitTo" => "the reward after the date would mean something else.",
            _ => "the log and its past answers depend on it.",
        };

    private static void CheckArms(IReadOnlyList<Arm> arms, IReadOnlyList<Arm> amended)
    {
        foreach (var (index, arm) in arms.Index())
        {
            if (amended.ElementAtOrDefault(index) is not { } same || same.Id != arm.Id)
            {
                throw Refuse("arms", $"must keep {Wording.Quote(arm.Id)} in its place. Retire it instead.");
            }

            var isSamePayload = (arm.Payload, same.Payload) is ({ } payload, { } other)
                ? JsonElement.DeepEquals(payload, other)
                : arm.Payload is null && same.Payload is null;
            if (!isSamePayload)
            {
                throw Refuse(
                    "arms",
                    $"the payload of {Wording.Quote(arm.Id)} cannot change: its past outcomes came from the old one. Add a new arm instead."
                );
            }
        }
    }
}
