using Longview.Contracts;
using Longview.Core.Experiments;
using Longview.Core.Input;
using Longview.Core.Policies;
using Longview.Core.Verdicts;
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

        var evidence = experiment.Followed ?? new(experiment.Design, commitment.Weights);
        var result = new FollowUpResult(experiment.Design, evidence, commitment.Weights);
        double? predicted =
            commitment.Basis == CommitmentBasis.Incumbent
                ? null
                : experiment.Judge().Evidence.OverTime.Expect(commitment.Weights).Reward;
        return new(evidence.Assigned, predicted, StateDescription.Describe(result.Realised))
        {
            Settled = evidence.Settled,
            EndsAt = experiment.CommitAt + followUp.Duration,
            HasEnded = experiment.Serving.HasFollowedUp,
            Holdout = followUp.Holdout is { } arm ? experiment.Design.Arms[arm].Id : null,
            HoldoutIsBarred = experiment.IsHoldoutBarred,
            Lift =
                followUp.Holdout is { } held && !experiment.IsHoldoutBarred
                    ? StateDescription.Describe(result.OverHoldout(held))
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
        var barred = state.HoldoutIsBarred
            ? $" No one gets the holdout, {Quote(state.Holdout!)}, because it was retired or broke a guardrail. Amend followUp to name another."
            : "";
        return $"{progress} Predicted per unit: {predicted}. Realised: {ArmTable.Range(state.Realised, unit.Of)}.{lift}{barred}";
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
