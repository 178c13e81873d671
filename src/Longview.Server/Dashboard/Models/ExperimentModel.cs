using Longview.Contracts;
using Longview.Core.Definitions;
using Longview.Server.Describing;
using Longview.Server.Projection;
using Longview.Server.Reading;
using static Longview.Core.Input.Wording;

namespace Longview.Server.Dashboard.Models;

/// <summary>An experiment as its page shows it: now, or as it was at an earlier record.</summary>
/// <param name="Projected">The units that will have taken part by the date, at the present rate.</param>
public sealed record ExperimentModel(
    ExperimentState State,
    Design Design,
    Timeline Timeline,
    DateTimeOffset Now,
    long LastSeq,
    long Projected
)
{
    /// <summary>Arms with a colour of their own. More could not be told apart, so the rest are grey.</summary>
    public const int Colours = 7;

    private int[]? _coloured;

    public bool IsPast => State.Head.Seq < LastSeq;

    public bool HasEnded => State.Phase is "committed" or "cancelled";

    public CommitmentState? Decision => State.Commitment ?? State.Leading;

    public IEnumerable<Milestone> Milestones => Timeline.Milestones.Where(milestone => milestone.Seq <= State.Head.Seq);

    /// <summary>The arms that matter most, in the order of the definition.</summary>
    public IReadOnlyList<int> Coloured =>
        _coloured ??= [
            .. Enumerable
                .Range(0, State.Arms.Count)
                .OrderByDescending(arm =>
                    (WeightOf(arm), State.Arms[arm] == BestBefore, State.Arms[arm].Assigned, State.Arms[arm].After.ChanceBest)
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

    internal static ExperimentModel Of(ExperimentReading reading, (ExperimentState State, DateTimeOffset At)? past) =>
        new(
            past?.State ?? reading.State,
            past is { State.Definition: var then } ? Definition.ReadStored(new(then)).Design : reading.Log.Experiment.Design,
            reading.Timeline,
            past?.At ?? reading.Now,
            reading.Log.Head.Seq,
            reading.ProjectedUnits
        );
}
