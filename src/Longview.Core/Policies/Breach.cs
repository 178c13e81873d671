using System.Numerics;
using System.Runtime.InteropServices;
using Longview.Core.Definitions;
using Longview.Core.Estimates;
using Longview.Core.Numerics;

namespace Longview.Core.Policies;

/// <summary>Proof that an arm breaks a guardrail: the whole interval of its mean lies beyond the bound.</summary>
/// <param name="Guardrail">An index into the design's.</param>
[StructLayout(LayoutKind.Sequential, Pack = 1)]
internal readonly record struct Breach(int Arm, int Guardrail, long Settled, double Mean, Interval Bounds)
{
    /// <summary>Version 3 looks 32 times while an arm's outcomes double, since each look goes over the stretches.</summary>
    public static bool IsLookDue(Evidence evidence, int arm)
    {
        var settled = (ulong)evidence.Settled(arm);
        return !evidence.MeasuresVariance || settled < 64 || settled % (1UL << (BitOperations.Log2(settled) - 5)) == 0;
    }

    public static Breach? Prove(Design design, Evidence evidence, int arm, int guardrail)
    {
        if (Suspect(design, evidence, arm, guardrail) is not { } breach)
        {
            return null;
        }

        var allowed = design.Guardrails[guardrail].Allowed;
        bool Proves(Evidence seen, Interval bounds) =>
            (bounds.Low > allowed.High || bounds.High < allowed.Low) && seen.IsToBlame(design.Guardrails[guardrail], arm);

        if (Proves(evidence, breach.Bounds))
        {
            return breach;
        }

        // A small segment need not prove again what all of them together have, as long as its own mean agrees.
        return
            evidence.Siblings?.Whole is { } whole
            && Suspect(design, whole, arm, guardrail) is { } overall
            && Proves(whole, overall.Bounds)
            ? overall
            : null;
    }

    /// <summary>Null unless the arm's mean itself lies beyond the bound.</summary>
    public static Breach? Suspect(Design design, Evidence evidence, int arm, int guardrail)
    {
        var rail = design.Guardrails[guardrail];
        if (evidence.Meets(rail, arm))
        {
            return null;
        }

        return new(arm, guardrail, evidence.Settled(arm), evidence.JudgedMean(rail, arm), evidence.JudgedBounds(rail, arm));
    }

    /// <summary>Judges an arm again on new evidence. A proof stands while its guardrail does and the mean is still beyond it.</summary>
    /// <param name="former">Has the guardrails to which <paramref name="proved"/> refers.</param>
    public static IEnumerable<Breach> Review(Design design, Evidence evidence, int arm, Design former, List<Breach> proved)
    {
        foreach (var (index, guardrail) in design.Guardrails.Index())
        {
            var wasProved = proved.Exists(breach => breach.Arm == arm && former.Guardrails[breach.Guardrail] == guardrail);
            var found = wasProved ? Suspect(design, evidence, arm, index) : Prove(design, evidence, arm, index);
            if (found is { } breach)
            {
                yield return breach;
            }
        }
    }
}
