using Longview.Core.Definitions;
using Longview.Core.Estimates;
using Longview.Core.Policies;

namespace Longview.Core.Verdicts;

/// <summary>The last step of every commitment: whether the policy's choice may replace the incumbent.</summary>
internal static class SwitchRule
{
    /// <param name="proof">Of the evidence on which the choice rests.</param>
    /// <param name="doubt">From <see cref="DataDoubts"/>. For a segment, or for all. Data that is in doubt proves nothing.</param>
    public static Commitment Apply(Design design, Proof proof, Commitment favoured, Func<int?, string?> doubt)
    {
        if (design.SwitchWhen == SwitchWhen.Proved && !favoured.Segments.IsEmpty)
        {
            return Commitment.OfSegments(
                [
                    .. favoured.Segments.Select(
                        (part, segment) => Apply(design.In(segment), proof.In(segment), part, _ => doubt(segment))
                    ),
                ],
                proof.Evidence.SegmentShares()
            );
        }

        if (
            design.SwitchWhen == SwitchWhen.Ahead
            || Assessment.Keeps(design, favoured)
            || IsIncumbentUnsafe(design, proof.Evidence)
        )
        {
            return favoured;
        }

        var isProved =
            Assessment.Of(design, proof, favoured, doubt(null)) is
            { Verdict: Verdict.Unproven or Verdict.Clear, Gain.Bounds.Low: > 0 };
        return isProved ? favoured : Commitment.To(design.Incumbent, design.Arms.Count, CommitmentBasis.NotProved);
    }

    public static bool IsIncumbentUnsafe(Design design, Evidence evidence) =>
        design.Guardrails.Any(guardrail => !evidence.Meets(guardrail, design.Incumbent));
}
