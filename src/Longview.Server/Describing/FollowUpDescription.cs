using Longview.Contracts;
using Longview.Core.Experiments;
using Longview.Core.Input;
using Longview.Core.Policies;
using static Longview.Core.Input.Wording;

namespace Longview.Server.Describing;

/// <summary>Whether the commitment earns what was predicted.</summary>
public static class FollowUpDescription
{
    /// <summary>Null before the date, and with no follow-up.</summary>
    public static FollowUpState? Of(Experiment experiment)
    {
        if (experiment.Design.FollowUp is not { } followUp || experiment.Committed is not { Commitment: var commitment })
        {
            return null;
        }

        var evidence = experiment.Followed ?? new(experiment.Design);
        double? predicted =
            commitment.Basis == CommitmentBasis.Incumbent
                ? null
                : experiment.Judge().Evidence.OverTime.Expect(commitment.Weights).Reward;
        return new(
            evidence.Chosen.TotalAssigned + evidence.Holdout.TotalAssigned,
            predicted,
            StateDescription.Describe(evidence.Realised(commitment.Weights))
        )
        {
            Settled = evidence.Chosen.TotalSettled + evidence.Holdout.TotalSettled,
            EndsAt = experiment.CommitAt + followUp.Duration,
            HasEnded = experiment.Serving.HasFollowedUp,
            Holdout = followUp.Holdout is { } arm ? experiment.Design.Arms[arm].Id : null,
            Lift = followUp.Holdout is { } held
                ? StateDescription.Describe(evidence.OverHoldout(commitment.Weights, held))
                : null,
        };
    }

    public static string Sentences(FollowUpState state, RewardUnit unit)
    {
        var progress =
            $"The follow-up {(state.HasEnded ? "ended" : "runs until")} {Time(state.EndsAt)}, with {Count(state.Units, "unit")}, of which {Count(state.Settled)} settled.";
        var predicted = state.Predicted is { } reward ? unit.Of(reward) : "nothing";
        var lift = state.Lift is null
            ? ""
            : $" Lift over the holdout, {Quote(state.Holdout!)}: {ArmTable.Range(state.Lift, unit.Difference)}.";
        return $"{progress} Predicted per unit: {predicted}. Realised: {ArmTable.Range(state.Realised, unit.Of)}.{lift}";
    }

    public static IEnumerable<Alert> Alerts(FollowUpState? state, RewardUnit unit)
    {
        if (state is not { Realised.Mean: not null })
        {
            yield break;
        }

        // A constant reward has an interval of no width, which rounding alone could leave.
        var rounding = 1e-9 * Math.Abs(state.Predicted.GetValueOrDefault());
        if (
            state.Predicted is { } predicted
            && (predicted > state.Realised.High + rounding || predicted < state.Realised.Low - rounding)
        )
        {
            var side = predicted > state.Realised.High ? "less" : "more";
            yield return new(
                "prediction-failed",
                $"The commitment earns {side} than predicted: {ArmTable.Range(state.Realised, unit.Of)} per unit, against {unit.Of(predicted)}."
            );
        }

        if (state.Lift is { High: < 0 })
        {
            yield return new(
                "holdout-ahead",
                $"The commitment earns less than the holdout, {Quote(state.Holdout!)}: {ArmTable.Range(state.Lift, unit.Difference)} per unit. Consider an override.",
                state.Holdout
            );
        }
    }
}
