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

    /// <summary>What is or would be committed, how sure that is, and what learning it has cost against what it should gain.</summary>
    public string Headline()
    {
        if (Decision is not { } decision)
        {
            return $"This experiment was cancelled, so everyone gets {Quote(Design.Arms[Design.Incumbent].Id)} and nothing is committed.";
        }

        var choice =
            $"{(State.Commitment is null ? "Today it would commit" : "It committed")} to {RecordWording.Shares(decision.Weights, most: 3)}";
        if (decision.ExpectedReward is not { } expected || BestBefore is not { } today)
        {
            return $"{choice}, the incumbent, because no outcome {(State.Commitment is null ? "has settled yet" : "had settled")}.";
        }

        var overlap = State
            .Arms.Select(
                (arm, i) =>
                    Design.Portfolio is null ? WeightOf(i) * arm.After.ChanceBest : Math.Min(WeightOf(i), arm.After.ChanceBest)
            )
            .Sum();
        var sureness = Design.Portfolio is null
            ? $"whose chance of being the best after the date is {Phrases.Chance(overlap)}"
            : $"which is expected to match the best mix on {Phrases.Chance(overlap)} of traffic";

        // A policy with no fixed reserve learns with all of its units.
        var cost = State
            .Arms.Select(
                (arm, i) =>
                    Math.Max(0, LiftOf(today.Before) - (arm.Settled == 0 ? LiftOf(today.Before) : LiftOf(arm.Before)))
                    * (
                        Design.Policy.Name is "raec" or "roscoc"
                            ? Math.Min(arm.Assigned, Timeline.Arms[i].Reserved)
                            : arm.Assigned
                    )
            )
            .Sum();
        var rival = new[] { today, State.Arms[Design.Incumbent] }.FirstOrDefault(arm =>
            decision.Weights.GetValueOrDefault(arm.Id) < 1 && arm.After.Mean is not null
        );
        var gain = rival is null
            ? "and it confirms the incumbent"
            : $"against an expected gain of {Figure(Design.UnitsAfter * GainOver(rival, decision, expected))} over {Quote(rival.Id)}, {(rival == today ? "the best before the date" : "the incumbent")}";
        return $"{choice}, {sureness}; the reserve has cost {Figure(cost)}, {gain}.";
    }

    // Differences go by lift, since two arms' plain means may come from different weeks. The incumbent has none.
    private static double LiftOf(EstimateState estimate) => estimate.Lift?.Mean ?? 0;

    private double GainOver(ArmState rival, CommitmentState decision, double expected) =>
        Design.Portfolio is null
            ? LiftOf(State.Arms.First(arm => decision.Weights.ContainsKey(arm.Id)).After) - LiftOf(rival.After)
            : expected - rival.After.Mean.GetValueOrDefault();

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
