using System.Collections.Immutable;
using Longview.Core.Definitions;
using Longview.Core.Estimates;
using Longview.Core.Log;

namespace Longview.Core.Experiments;

/// <param name="Seq">The place of the unit's <c>assigned</c> record in the log.</param>
public sealed record Enrolment(long Seq, DateTimeOffset At, int Arm, double Probability, Phase Stage)
{
    internal bool IsHoldout { get; init; }

    internal Traits? Traits { get; init; }
}

/// <param name="At">When it happened if the report says so, and else when it arrived.</param>
/// <param name="Status">Any but duplicate.</param>
public sealed record FiledReport(DateTimeOffset At, ReportStatus Status, string? Id, double[] Values);

/// <summary>A metric of which a unit's report was refused, and has not come again.</summary>
internal sealed record Refusal(int Metric, string? ReportId);

/// <summary>All that decisions need to know of one unit: a fold of its own records.</summary>
public sealed record UnitHistory(string Unit, Enrolment? Enrolment, bool IsSettled, ImmutableArray<FiledReport> Reports)
{
    /// <summary>Enough to recognise a retry, while a unit that reports for ever stays small.</summary>
    private const int IgnoredReportsKept = 16;

    /// <summary>How far <see cref="KeptApartFrom"/> is followed. Release 0.2 could log a circle.</summary>
    internal const int LongestChain = 8;

    // An empty collection expression is built again for each unit.
    private static readonly ImmutableList<Refusal> NoRefusals = [];

    public IEnumerable<FiledReport> Recorded => Reports.Where(report => report.Status == ReportStatus.Recorded);

    /// <summary>The enrolled unit for which this id stands.</summary>
    internal string? LinkedTo { get; init; }

    internal bool IsKeptApart { get; init; }

    /// <summary>Another unit of the same person. Release 0.2 did not store which, and the verifier has no need to.</summary>
    internal string? KeptApartFrom { get; init; }

    /// <summary>How many ids stand for this unit, beside its own.</summary>
    internal int LinkedIds { get; init; }

    /// <summary>How many units of the same person lead to this one by <see cref="KeptApartFrom"/>.</summary>
    internal int FurtherUnits { get; init; }

    /// <summary>At most one for each metric, so that no sender can grow the log by them.</summary>
    internal ImmutableList<Refusal> Refusals { get; init; } = NoRefusals;

    /// <summary>It is one of several units of one person.</summary>
    internal bool IsEnrolledTwice => IsKeptApart || FurtherUnits > 0;

    internal bool IsJoinedToAnyId => LinkedTo is not null || LinkedIds > 0 || IsEnrolledTwice;

    public static UnitHistory Unseen(string unit) => new(unit, null, false, []);

    /// <summary>When it will settle, if it has a window and has not yet: at the close, plus any reporting delay.</summary>
    public DateTimeOffset? ClosesAt(Design design) => IsSettled ? null : Enrolment?.At + design.TimeToSettle;

    public UnitHistory Evolve(UnitRecord record, long seq, Design design) =>
        record switch
        {
            Assigned assigned => this with
            {
                Enrolment = new(seq, record.At, assigned.Arm, assigned.Probability, assigned.Stage)
                {
                    IsHoldout = assigned.IsHoldout,
                    Traits = assigned.Traits,
                },
            },
            OutcomeReported { Report: var report } => this with
            {
                IsSettled = design.OutcomeWindow is null,
                Reports = Reports.Add(new(report.Time ?? record.At, ReportStatus.Recorded, report.Id, report.Values)),
            },
            ReportIgnored { Report: var report, Status: var status } => this with
            {
                Reports = WithRoomForIgnored().Add(new(report.Time ?? record.At, status, report.Id, report.Values)),
            },
            Linked linked => this with { LinkedTo = linked.To },
            KeptApart apart => this with { IsKeptApart = true, KeptApartFrom = apart.From },
            Loss { Cause: LossCause.Refused } loss => this with
            {
                Refusals = Refusals.AddRange(loss.Metrics.Select(metric => new Refusal(metric, loss.Id))),
            },
            Loss { Cause: LossCause.Mended } loss => this with
            {
                Refusals = Refusals.RemoveAll(refusal => loss.Metrics.Contains(refusal.Metric)),
            },
            Withdrawn or Loss => this,
            _ => this with { IsSettled = true },
        };

    /// <summary>Each metric's recorded values, combined; NaN where there are none.</summary>
    public double[] Totals(Design design)
    {
        var totals = new double[design.Metrics.Count];
        for (var i = 0; i < totals.Length; i++)
        {
            double[] values = Reports.IsEmpty
                ? []
                :
                [
                    .. Recorded
                        .OrderBy(report => report.At)
                        .Select(report => report.Values[i])
                        .Where(value => !double.IsNaN(value)),
                ];
            totals[i] = design.Metrics[i].Combined(values);
        }

        return totals;
    }

    internal bool HasTold(int metric) => Recorded.Any(report => Metric.Tells(report.Values[metric]));

    private ImmutableArray<FiledReport> WithRoomForIgnored() =>
        Reports.Length - Recorded.Count() < IgnoredReportsKept
            ? Reports
            : Reports.Remove(Reports.First(report => report.Status != ReportStatus.Recorded));
}
