using Longview.Core.Definitions;
using Longview.Core.Estimates;
using Longview.Core.Policies;

namespace Longview.Core.Verdicts;

/// <summary>
/// With no window, a unit that does not report never counts. Where only buyers report, every arm then looks perfect. So if
/// most units are silent and every metric has a default, version 2 of each policy commits as if they had reported nothing.
/// </summary>
internal static class Silence
{
    public static bool IsOverHalf(Design design, Evidence evidence) =>
        design.OutcomeWindow is null && evidence.TotalInFlight > evidence.TotalSettled;

    public static bool CanCountAtDefaults(Design design) =>
        design.Policy.CountsSilence && design.Metrics.All(metric => metric.Default is not null);

    /// <summary>With nothing settled at all, no reports are arriving, and the defaults would be no evidence.</summary>
    public static bool CountsAtDefaults(Design design, Evidence evidence) =>
        IsOverHalf(design, evidence) && CanCountAtDefaults(design) && evidence.TotalSettled > 0;

    public static double[] Defaults(Design design) => [.. design.Metrics.Select(metric => metric.Default.GetValueOrDefault())];

    /// <summary>A policy that has dropped no arm, on a copy of the evidence in which every unit has settled.</summary>
    public static Policy Fill(Design design, Evidence evidence, ulong seed)
    {
        var filled = UniformSettings.Judge(design, seed);
        filled.Evidence.CopyFrom(evidence);
        SettleAtDefaults(design, evidence, filled.Evidence);
        return filled;
    }

    /// <summary>Settles in the copy every unit that is silent in the evidence.</summary>
    public static void SettleAtDefaults(Design design, Evidence evidence, Evidence copy)
    {
        foreach (var part in copy.Segments.Append(copy))
        {
            part.Adjustment?.IsSuspended = true;
        }

        var defaults = Defaults(design);
        Traits?[] groups =
            evidence.Segments.Length == 0 ? [null] : [.. evidence.Segments.Select((_, segment) => new Traits(segment))];
        foreach (var traits in groups)
        {
            foreach (var (arm, place, units) in SilentUnits(evidence.In(traits?.Segment)).Where(silent => silent.Units > 0))
            {
                copy.Settle(arm, defaults, place, units, traits);
            }
        }
    }

    /// <summary>Of the units that were assigned before some unit that has reported, and so have had time to.</summary>
    public static (long Silent, long Units) AmongEarlierUnits(Evidence evidence)
    {
        var stretches = evidence.OverTime.Stretches;
        var (soFar, earlier) = ((Silent: 0L, Units: 0L), (0L, 0L));
        for (var stretch = 0; stretch < stretches.Count; stretch++)
        {
            var silent = Enumerable.Range(0, evidence.Arms).Sum(arm => stretches.Unsettled(stretch, arm));
            var units = silent + Enumerable.Range(0, evidence.Arms).Sum(arm => stretches.Settled(stretch, arm));
            if (silent < units)
            {
                earlier = soFar;
            }

            soFar = (soFar.Silent + silent, soFar.Units + units);
        }

        return earlier;
    }

    private static IEnumerable<(int Arm, long Place, long Units)> SilentUnits(Evidence evidence)
    {
        var arms = Enumerable.Range(0, evidence.Arms);
        if (!evidence.KeepsTimes)
        {
            return arms.Select(arm => (arm, 0L, evidence.InFlight(arm)));
        }

        var stretches = evidence.OverTime.Stretches;
        return stretches.Spans.SelectMany(
            (span, stretch) => arms.Select(arm => (arm, span.FirstPlace, stretches.Unsettled(stretch, arm)))
        );
    }
}
