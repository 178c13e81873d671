using Longview.Core.Definitions;
using Longview.Core.Policies;

namespace Longview.Core.Estimates;

/// <summary>How the arms stand against the guardrails.</summary>
internal static class Safety
{
    /// <summary>By the arm's mean. One with no outcome breaks nothing.</summary>
    public static bool Meets(this Evidence evidence, Guardrail guardrail, int arm) =>
        evidence.Settled(arm) == 0 || guardrail.Allowed.Contains(evidence.Metric(arm, guardrail.Metric).Mean);

    /// <summary>The available arms that have outcomes, and whose means meet every guardrail.</summary>
    public static int[] SafeArms(this Evidence evidence) =>
        [
            .. evidence.Available.Where(arm =>
                evidence.Settled(arm) > 0 && evidence.Design.Guardrails.All(guardrail => evidence.Meets(guardrail, arm))
            ),
        ];
}
