using Longview.Contracts;
using Longview.Core.Experiments;
using Longview.Server.Storage;
using static Longview.Core.Input.Wording;

namespace Longview.Server.Reading;

/// <summary>Reports that changed no estimate, whether they were logged or only tallied.</summary>
internal sealed class StrayAlerts(Experiment experiment, Tallied tallied)
{
    private const int Few = 20;
    private const double Share = 0.05;

    /// <summary>The log's counts, with the tallies added.</summary>
    public ReportState Reports { get; } = Add(experiment.Reports, tallied);

    public long Ineligible => tallied.Of(Tallied.Ineligible);

    /// <summary>It matters after the date too, when such callers get the incumbent and not the commitment.</summary>
    public IEnumerable<Alert> FindMissingContext()
    {
        var calls = Ineligible + tallied.Of(Tallied.Admitted);
        var needed = experiment.Phase == Phase.Cancelled ? [] : experiment.Design.Eligible?.Lacking(default) ?? [];
        foreach (var (attribute, tally) in tallied.Under(Tallied.Lacking).IntersectBy(needed, lacking => lacking.Name))
        {
            if (tally.Count >= Few && tally.Count > 0.9 * calls)
            {
                yield return new(
                    "context-missing",
                    $"{Count(tally.Count)} of {Count(calls, "call")} had no {Quote(attribute)} in their context, so they got the incumbent."
                );
            }
        }
    }

    public IEnumerable<Alert> FindMistypedContext() =>
        tallied
            .Under(Tallied.Mistyped)
            .Where(mistyped => mistyped.Tally.Count >= Few && experiment.Phase != Phase.Cancelled)
            .Select(mistyped => new Alert(
                "context-mistyped",
                $"{Count(mistyped.Tally.Count, "call")} had a value of {Quote(mistyped.Name)} that its condition cannot read, so it matched nothing: not even notIn kept them out."
            ));

    public IEnumerable<Alert> Find()
    {
        var unexplained = UnexplainedUnassigned();

        // After the end every report is late, and no sign of anything.
        var late = experiment.HasEnded ? 0 : Reports.Late;
        var all = Reports.Recorded + Reports.Early + late + Reports.Refused + unexplained;
        (string Kind, long Count, string Meaning)[] strays =
        [
            ("refused-reports", Reports.Refused, $"reports were refused, and count nowhere. {CommonestRefusal()}"),
            (
                "early-reports",
                Reports.Early,
                "reports were dated before their unit was assigned. Check the sender's clock and zone."
            ),
            (
                "late-reports",
                late,
                "reports came after their window had closed. The window or the reporting delay may be too short."
            ),
            (
                "unassigned-reports",
                unexplained,
                "reports were for units that were never assigned. Check that both calls use the same unit."
            ),
            (
                "clamped-values",
                Reports.Clamped,
                "values lay outside their metric's bounds, and were clamped. That biases the estimates."
            ),
        ];
        foreach (var (kind, count, meaning) in strays.Where(stray => stray.Count >= Few && stray.Count > Share * all))
        {
            yield return new(kind, $"{Count(count)} {meaning}");
        }

        if (tallied.GetValueOrDefault(Tallied.Placeholders) is { Count: >= Few } placeholders)
        {
            yield return new(
                "placeholder-units",
                $"{Count(placeholders.Count)} calls had a unit such as {Quote(placeholders.Example)}, so many people count as one. The caller lacks an id for them."
            );
        }
    }

    private static ReportState Add(ReportCounts logged, Tallied tallied)
    {
        var outside = tallied.Of(Tallied.OutsideShare);
        var unassigned = tallied.Of(Tallied.Unassigned) + tallied.Of(Tallied.WhileHalted) + outside;
        var refusals = tallied.Refusals.ToDictionary(refusal => refusal.Cause, refusal => refusal.Tally.Count);
        return new(
            logged.Recorded,
            logged.Late + tallied.Of(Tallied.Late),
            logged.Unassigned + unassigned,
            logged.OutsideShare + outside,
            logged.Clamped
        )
        {
            Early = logged.Early,
            Refused = refusals.Values.Sum(),
            RefusedByCause = refusals.Count > 0 ? refusals : null,
            Placeholders = tallied.Of(Tallied.Placeholders),
        };
    }

    // Units that were turned away report during the pause and after it, about as often as enrolled ones do.
    private long UnexplainedUnassigned()
    {
        var reportsPerUnit = Math.Max(1, (double)Reports.Recorded / Math.Max(1, experiment.Policy.Evidence.TotalAssigned));
        var whileHalted = experiment.Reports.WhileHalted + tallied.Of(Tallied.WhileHalted);
        var explained = Math.Max(whileHalted, (long)(reportsPerUnit * tallied.Of(Tallied.TurnedAway)));
        return Math.Max(0, Reports.Unassigned - Reports.OutsideShare - explained);
    }

    public string CommonestRefusal()
    {
        if (Reports.Refused == 0)
        {
            return "";
        }

        var (cause, tally) = tallied.Refusals.MaxBy(refusal => refusal.Tally.Count);
        return $"The commonest cause, {Count(tally.Count, "time")}: {(tally.Example.Length > 0 ? tally.Example : $"{Quote(cause)}.")}";
    }
}
