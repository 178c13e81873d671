using Longview.Contracts;
using Longview.Core.Definitions;
using Longview.Core.Experiments;
using Longview.Core.Policies;
using Longview.Core.Verdicts;
using Longview.Server.Describing;
using Longview.Server.Projection;
using static Longview.Core.Input.Wording;

namespace Longview.Server.Reading;

/// <summary>What an operator should look into, while there is still time before the date. The rules are in docs/operating.md.</summary>
internal sealed class Alerts(Experiment experiment, Timeline timeline, DateTimeOffset now)
{
    /// <summary>A difference of fewer units than this is never an alarm.</summary>
    private const int Few = 20;

    private readonly long[] _totals = [.. timeline.Points.Select(point => point.Assigned.Sum())];

    private readonly long _outcomes = timeline.Arms.Sum(arm => arm.Outcomes);

    private Evidence Evidence => experiment.Policy.Evidence;

    /// <summary>Units a second, over at least the latest tenth of the experiment's life.</summary>
    public double Rate
    {
        get
        {
            var since = now - ((now - experiment.Created.At) / 10);
            var point = timeline.Points.LastOrDefault(point => point.At <= since) ?? timeline.Points[0];
            return now > point.At ? (Evidence.TotalAssigned - point.Assigned.Sum()) / (now - point.At).TotalSeconds : 0;
        }
    }

    /// <summary>The units that will still come before the date, at the present rate.</summary>
    public double UnitsToCome => experiment.HasEnded ? 0 : Rate * Math.Max(0, (experiment.CommitAt - now).TotalSeconds);

    /// <summary>The evidence is final once it has committed, so with the date for the time this gives what was wrong then.</summary>
    public List<Alert> Find() =>
        [
            .. Breaches(),
            .. SegmentShares(),
            .. SilentUnits(),
            .. Reserve(),
            .. timeline.Covers(experiment) ? Evidence.Available.SelectMany(OfArm) : [],
        ];

    public bool HasCountMismatch(int arm) =>
        Math.Abs(Evidence.Assigned(arm) - timeline.Arms[arm].Expected) > Few + (6 * Math.Sqrt(timeline.Arms[arm].Variance));

    private IEnumerable<Alert> Breaches() =>
        experiment.Policy.WithSegments.SelectMany(each =>
            each.Policy.Breaches.Select(breach => new Alert(
                "guardrail-broken",
                RecordWording.Of(breach, experiment.Design, each.Segment),
                experiment.Design.Arms[breach.Arm].Id
            ))
        );

    private IEnumerable<Alert> SegmentShares()
    {
        var (segments, units) = (experiment.Design.Segments, Evidence.TotalAssigned);
        var forecasts = Segment.SharesOf(segments);
        double Excess(int segment) => Evidence.Segments[segment].TotalAssigned - (forecasts[segment] * units);
        bool IsFarOff(int segment)
        {
            var due = forecasts[segment] * units;
            var allowed = Math.Min(0.25 * units, Excess(segment) > 0 ? 2 * due : 2 * due / 3);
            return segments[segment].Share is not null
                && Math.Abs(Excess(segment)) > Math.Max(allowed, Few + (4 * Math.Sqrt(due)));
        }

        List<int> farOff =
        [
            .. Enumerable.Range(0, segments.Count).Where(IsFarOff).OrderByDescending(segment => Math.Abs(Excess(segment))),
        ];
        if (farOff is [var worst, ..])
        {
            yield return new(
                "segment-share",
                $"The segment {Quote(segments[worst].Id)} has {Percent((double)Evidence.Segments[worst].TotalAssigned / units)} of the units, against a forecast of {Percent(forecasts[worst])}. "
                    + $"A call with no context falls into {Quote(experiment.Design.IdOfSegment(experiment.Design.SegmentOf(default))!)}. Check what callers send, or amend the shares."
            );
        }
    }

    private IEnumerable<Alert> SilentUnits()
    {
        var (silent, units) = Silence.AmongEarlierUnits(Evidence);
        if (!Silence.IsOverHalf(experiment.Design, Evidence) || silent < 5 * Few || 2 * silent <= units)
        {
            yield break;
        }

        if (experiment.HasEnded)
        {
            var rested = Silence.CountsAtDefaults(experiment.Design, Evidence)
                ? "counted them at their defaults"
                : "rested on those that had";
            yield return new(
                "silent-units",
                $"{Percent((double)Evidence.TotalInFlight / Evidence.TotalAssigned)} of units were silent: they had not reported. The commitment {rested}."
            );
            yield break;
        }

        var atTheDate = Silence.CanCountAtDefaults(experiment.Design)
            ? "If that lasts, the commitment will count them at their defaults."
            : "If that lasts, the commitment will rest on those that did report.";
        yield return new(
            "silent-units",
            $"{Percent((double)Evidence.TotalInFlight / Evidence.TotalAssigned)} of units are silent: they have not reported, and with no outcome window they count in no estimate. "
                + $"If only buyers report, every arm looks perfect. {atTheDate} Report every unit, or start again with an outcomeWindow."
        );
    }

    private IEnumerable<Alert> Reserve()
    {
        var hasHadTime =
            Evidence.TotalAssigned > 0 || now - experiment.Created.At > (experiment.CommitAt - experiment.Created.At) / 10;
        if (
            hasHadTime
            && experiment.Policy.ReserveLeft is { } left
            && left - UnitsToCome > 0.05 * (left + Evidence.TotalAssigned)
        )
        {
            yield return new(
                "reserve-behind",
                experiment.HasEnded
                    ? $"The date cut learning short: the policy had reserved up to {Count(left, "more unit")} for it."
                    : $"At the present rate, learning will not finish by the date: the policy has reserved up to {Count(left, "more unit")} for it, and about {Count((long)UnitsToCome)} will come."
            );
        }
    }

    private IEnumerable<Alert> OfArm(int arm)
    {
        var (id, watch) = (experiment.Design.Arms[arm].Id, timeline.Arms[arm]);
        if (HasCountMismatch(arm))
        {
            yield return new(
                "count-mismatch",
                $"{Quote(id)} has {Count(Evidence.Assigned(arm), "unit")}, where its probabilities add up to {Count((long)watch.Expected)}.",
                id
            );
        }

        var due = OutcomesDue(arm);
        if (
            watch.Outcomes < (experiment.Design.OutcomeWindow is null ? 0.9 : 0.1) * due
            && due - watch.Outcomes > Few + (3 * Math.Sqrt(due))
        )
        {
            yield return new(
                "outcomes-missing",
                $"Outcomes of {Quote(id)} are missing: it has {Count(watch.Outcomes, "report")}, where the other arms suggest {Count((long)due)}.",
                id
            );
        }
        else if (HasFallenSilent(arm))
        {
            yield return new(
                "outcomes-missing",
                $"Outcomes of {Quote(id)} are missing: none has come for its last {Count(Evidence.Assigned(arm) - watch.AssignedAtLastOutcome, "unit")}.",
                id
            );
        }
    }

    // Judged by the other arms, and by when units were assigned, so that neither a common delay nor changing weights raise an alarm.
    private double OutcomesDue(int arm)
    {
        var othersSettled = Evidence.TotalSettled - Evidence.Settled(arm);
        if (experiment.Design.OutcomeWindow is not null)
        {
            return othersSettled == 0
                ? 0
                : (double)Evidence.Settled(arm) * (_outcomes - timeline.Arms[arm].Outcomes) / othersSettled;
        }

        return timeline
            .Points.Where((point, i) => _totals[i] - point.Assigned[arm] < othersSettled)
            .LastOrDefault()
            ?.Assigned[arm]
            ?? 0;
    }

    private bool HasFallenSilent(int arm)
    {
        var watch = timeline.Arms[arm];
        var unheard = Evidence.Assigned(arm) - watch.AssignedAtLastOutcome - (3 * watch.MostInFlight);
        if (watch.Outcomes == 0)
        {
            var overdue = now - (experiment.Design.TimeToSettle ?? TimeSpan.Zero) - TimeSpan.FromHours(1);
            return _outcomes == 0 && timeline.Points.Exists(point => point.At < overdue && point.Assigned[arm] > 100);
        }

        var outcomesPerUnit = Math.Min(1, (double)watch.Outcomes / Math.Max(1, watch.AssignedAtLastOutcome));
        return unheard * outcomesPerUnit > 50 && now - watch.LastOutcomeAt > TimeSpan.FromMinutes(1);
    }
}
