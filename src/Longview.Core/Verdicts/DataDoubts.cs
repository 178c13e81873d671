using Longview.Core.Definitions;
using Longview.Core.Estimates;
using Longview.Core.Policies;
using static Longview.Core.Input.Wording;

namespace Longview.Core.Verdicts;

/// <param name="Clause">What is wrong, for the headline.</param>
internal sealed record Doubt(string Clause)
{
    /// <summary>The kind of its alert. Null where another rule raises the alert.</summary>
    public string? Kind { get; init; }

    /// <summary>The figures, and the remedy.</summary>
    public string Detail { get; init; } = "";

    public int? Arm { get; init; }
}

/// <summary>Signs that the outcomes themselves mislead, however many there are.</summary>
internal static class DataDoubts
{
    private const int FewUnits = 100;

    /// <summary>Null if nothing is wrong.</summary>
    /// <param name="segment">The one to judge alone, if any.</param>
    public static Doubt? Find(
        Design design,
        Evidence evidence,
        Losses losses,
        Commitment choice,
        bool isFinal,
        int? segment = null
    )
    {
        if (segment is { } index)
        {
            return Find(design.In(index), evidence.In(index), losses.In(index), choice.In(index), isFinal);
        }

        if (design.OutcomeWindow is not null && !losses.HasHadReport && evidence.TotalSettled >= (isFinal ? 1 : FewUnits))
        {
            return new("no unit has reported at all")
            {
                Kind = "no-reports",
                Detail =
                    $"{Count(evidence.TotalSettled, "unit")} settled with their defaults. Check that reports are sent, with the ids that were assigned and the names that the metrics give.",
            };
        }

        if (!choice.Segments.IsEmpty)
        {
            var found = design
                .Segments.Select((each, index) => (each.Id, Doubt: Find(design, evidence, losses, choice, isFinal, index)))
                .FirstOrDefault(each => each.Doubt is not null);
            return found.Doubt is { } doubt ? doubt with { Clause = $"in the segment {Quote(found.Id)}, {doubt.Clause}" } : null;
        }

        var ofLosses = losses.IsEmpty ? null : new LossDoubts(design, evidence, losses, choice).Find();
        return ofLosses ?? (OfSilence(design, evidence, choice) is { } clause ? new(clause) : null);
    }

    private static string? OfSilence(Design design, Evidence evidence, Commitment choice)
    {
        var isSilent = evidence.TotalAssigned >= FewUnits || choice.Basis == CommitmentBasis.SilentAtDefaults;
        if (isSilent && Silence.IsOverHalf(design, evidence))
        {
            return $"{Percent((double)evidence.TotalInFlight / evidence.TotalAssigned)} of units have not reported";
        }

        // With a window, an arm whose units report less may simply be worse.
        int[] lacking = design.OutcomeWindow is null ? [.. evidence.Available.Where(arm => LacksOutcomes(evidence, arm))] : [];
        return lacking.Length == 0
            ? null
            : $"the counts do not match, as fewer units of {Quote(design.Arms[lacking[0]].Id)} report than of the other arms";
    }

    // Judged stretch by stretch, so that a delay which all arms share is no sign.
    private static bool LacksOutcomes(Evidence evidence, int arm)
    {
        if (evidence.InFlight(arm) < 20)
        {
            return false;
        }

        var stretches = evidence.OverTime.Stretches;
        var (due, had) = (0.0, 0.0);
        for (var stretch = 0; stretch < stretches.Count; stretch++)
        {
            var (settled, units) = (0.0, 0.0);
            foreach (var other in evidence.Available.Where(other => other != arm))
            {
                settled += stretches.Settled(stretch, other);
                units += stretches.Settled(stretch, other) + stretches.Unsettled(stretch, other);
            }

            if (units > 0)
            {
                had += stretches.Settled(stretch, arm);
                due += (stretches.Settled(stretch, arm) + stretches.Unsettled(stretch, arm)) * settled / units;
            }
        }

        return had < 0.9 * due && due - had > 20 + (3 * Math.Sqrt(due));
    }
}
