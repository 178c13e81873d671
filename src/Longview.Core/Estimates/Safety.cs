using Longview.Core.Comparisons;
using Longview.Core.Definitions;
using Longview.Core.Numerics;
using Longview.Core.Policies;

namespace Longview.Core.Estimates;

/// <summary>How the arms stand against the guardrails.</summary>
internal static class Safety
{
    /// <summary>By the arm's judged mean. One with no outcome breaks nothing.</summary>
    public static bool Meets(this Evidence evidence, Guardrail guardrail, int arm) =>
        evidence.Settled(arm) == 0 || guardrail.Allowed.Contains(evidence.JudgedMean(guardrail, arm));

    /// <summary>From version 3 on, it is at a level that all arms share, so that no season falls on one arm alone.</summary>
    public static double JudgedMean(this Evidence evidence, Guardrail guardrail, int arm) =>
        RangeOf(evidence, guardrail).Clamp(evidence.Metric(arm, guardrail.Metric).Mean + ShiftOf(evidence, guardrail, arm).Size);

    /// <summary>All arms and guardrails share one error rate, and it holds however often this is asked.</summary>
    public static Interval JudgedBounds(this Evidence evidence, Guardrail guardrail, int arm)
    {
        var (seen, range) = (evidence.Metric(arm, guardrail.Metric), RangeOf(evidence, guardrail));
        var plain = ConfidenceSequence.Around(seen, range, Together(evidence));
        if (!evidence.MeasuresVariance)
        {
            return plain;
        }

        var (scatter, shift) = (Scatter.Of(seen), ShiftOf(evidence, guardrail, arm));
        var margin = Margin.Running(seen.Count, ConfidenceSequence.ErrorRate / Together(evidence));
        var own = scatter.Events < Scatter.FewestEvents ? plain : scatter.Bounds(margin);
        var doubt = margin * Math.Sqrt(shift.Variance);
        return new(range.Clamp(own.Low + shift.Size - doubt), range.Clamp(own.High + shift.Size + doubt));
    }

    /// <summary>
    /// Where no arm meets a guardrail, the times may be at fault, and the units of a retired arm would fare no better. So from version
    /// 3 on, a rival is then blamed only if it is proved worse than the incumbent.
    /// </summary>
    public static bool IsToBlame(this Evidence evidence, Guardrail guardrail, int arm)
    {
        var incumbent = evidence.Design.Incumbent;
        if (!evidence.MeasuresVariance || arm == incumbent || evidence.Available.Any(other => evidence.Meets(guardrail, other)))
        {
            return true;
        }

        var lift = evidence.OverTime.LiftOfMetric(guardrail.Metric, arm, incumbent, Together(evidence)).Bounds;
        return evidence.JudgedMean(guardrail, arm) > guardrail.Allowed.High ? lift.Low > 0 : lift.High < 0;
    }

    /// <summary>The available arms that have outcomes, and whose means meet every guardrail.</summary>
    public static int[] SafeArms(this Evidence evidence) =>
        [
            .. evidence.Available.Where(arm =>
                evidence.Settled(arm) > 0 && evidence.Design.Guardrails.All(guardrail => evidence.Meets(guardrail, arm))
            ),
        ];

    private static int Together(Evidence evidence) => evidence.Arms * evidence.Design.Guardrails.Count * evidence.Design.Siblings;

    private static Interval RangeOf(Evidence evidence, Guardrail guardrail) => evidence.Design.Metrics[guardrail.Metric].Bounds;

    private static LevelShift ShiftOf(Evidence evidence, Guardrail guardrail, int arm) =>
        evidence.MeasuresVariance ? evidence.OverTime.ShiftOfMetric(guardrail.Metric, arm) : default;
}
