using Longview.Contracts;
using Longview.Core.Definitions;
using Longview.Core.Experiments;
using Longview.Core.Numerics;
using Longview.Core.Policies;
using Longview.Server.Describing;
using Longview.Server.Projection;
using Longview.Server.Reading;
using static Longview.Core.Input.Wording;

namespace Longview.Server.Dashboard.Models;

/// <summary>An experiment as its page shows it: now, or as it was at an earlier record.</summary>
/// <param name="Projected">The units that will have taken part by the date, at the present rate.</param>
public sealed record ExperimentModel(
    ExperimentState State,
    Experiment Experiment,
    Timeline Timeline,
    DateTimeOffset Now,
    long LastSeq,
    long Projected
)
{
    /// <summary>Arms with a colour of their own. More could not be told apart, so the rest are grey.</summary>
    public const int Colours = 7;

    private int[]? _coloured;

    public Design Design => Experiment.Design;

    /// <summary>Of the platform, as the visitor reaches it.</summary>
    public string Address { get; init; } = "";

    /// <summary>When enrolment stopped, or else now.</summary>
    public DateTimeOffset Until =>
        State.Commitment?.At ?? Milestones.FirstOrDefault(milestone => milestone.Type == "cancelled")?.At ?? Now;

    /// <summary>The timeline's points so far, and a last one for the latest unit.</summary>
    public List<TimelinePoint> Growth =>
        [
            .. Timeline.Points.Where(point => point.Seq < State.Head.Seq),
            new(
                Timeline.LastAssignedAt < Until ? Timeline.LastAssignedAt.Value : Until,
                State.Head.Seq,
                [.. State.Arms.Select(arm => arm.Assigned)]
            ),
        ];

    public bool IsPast => State.Head.Seq < LastSeq;

    public bool HasEnded => State.Phase is "committed" or "cancelled";

    public CommitmentState? Decision => State.Commitment ?? State.Leading;

    /// <summary>Whether the data bears calling a lift a gain or a loss.</summary>
    public bool IsJudged => Decision?.Verdict is "clear" or "unproven";

    public IEnumerable<Milestone> Milestones => Timeline.Milestones.Where(milestone => milestone.Seq <= State.Head.Seq);

    /// <summary>The arms that matter most, in the order of the definition.</summary>
    public IReadOnlyList<int> Coloured =>
        _coloured ??= [
            .. Enumerable
                .Range(0, State.Arms.Count)
                .OrderByDescending(arm =>
                    (WeightOf(arm), arm == Design.Incumbent, State.Arms[arm] == BestBefore, State.Arms[arm].After.ChanceBest)
                )
                .Take(Colours)
                .Order(),
        ];

    private ArmState? BestBefore => State.Arms.Where(arm => !arm.Retired && arm.Settled > 0).MaxBy(arm => arm.Before.ChanceBest);

    public double WeightOf(int arm) =>
        Decision is { Basis: not "incumbent" } ? Decision.Weights.GetValueOrDefault(State.Arms[arm].Id) : 0;

    public string ColourOf(int arm) => Coloured.ToList().IndexOf(arm) is >= 0 and var place ? $"c{place}" : "other";

    public string Headline =>
        Decision?.Headline
        ?? $"This experiment was cancelled, so nothing is committed. Units get {Quote(Design.Arms[Design.Incumbent].Id)}, the incumbent{(State.Override is null ? "" : ", once the override ends")}.";

    /// <summary>The time at which the log stood at a record, as near as the timeline knows.</summary>
    private DateTimeOffset TimeOf(long seq)
    {
        var points = Growth;
        var next = points.FindIndex(point => point.Seq >= seq);
        if (next <= 0)
        {
            return points[next == 0 ? 0 : ^1].At;
        }

        var (from, to) = (points[next - 1], points[next]);
        return from.At + ((to.At - from.At) * ((double)(seq - from.Seq) / (to.Seq - from.Seq)));
    }

    /// <summary>The arm's lift after the date, as it stood at the end of each stretch of units.</summary>
    internal List<(DateTimeOffset At, double Mean, Interval Bounds)> LiftOverTime(int arm)
    {
        var proof = StateDescription.ProofOf(Experiment);
        var spans = proof.Evidence.OverTime.Stretches.Spans;
        var lifts = new List<(DateTimeOffset, double, Interval)>();
        for (var count = 1; count <= spans.Count; count++)
        {
            // The last point is the table's own figure, which may come from the final look.
            if (
                proof.Lift(Period.After, arm, Design.Incumbent, stretches: count < spans.Count ? count : null) is
                { Mean: { } mean } lift
            )
            {
                lifts.Add((TimeOf(count < spans.Count ? spans[count].FirstPlace : long.MaxValue), mean, lift.Bounds));
            }
        }

        return lifts;
    }

    /// <param name="past">The experiment at an earlier record, if that is wanted.</param>
    internal static ExperimentModel Of(ExperimentReading reading, Experiment? past) =>
        new(
            past is null ? reading.State : StateDescription.Of(past, new(past.Seq, "")),
            past ?? reading.Log.Experiment,
            reading.Timeline,
            past?.LastAt ?? reading.Now,
            reading.Log.Head.Seq,
            reading.ProjectedUnits
        );
}
