using Longview.Contracts;
using Longview.Core.Definitions;
using Longview.Core.Estimates;
using Longview.Core.Experiments;
using Longview.Core.Input;
using Longview.Core.Numerics;
using Longview.Core.Policies;
using Longview.Core.Verdicts;
using static Longview.Core.Input.Wording;

namespace Longview.Server.Describing;

/// <summary>Whether the commitment earns what was predicted.</summary>
public sealed class FollowUpDescription
{
    private readonly Experiment _experiment;
    private readonly FollowUpEvidence _followed;
    private readonly FollowUpResult _result;
    private readonly Prediction? _prediction;

    /// <summary>Null if there is none, or it is not served.</summary>
    private readonly int? _holdout;

    private FollowUpDescription(Experiment experiment, Commitment commitment)
    {
        _experiment = experiment;
        _followed = experiment.Followed ?? new(experiment.Design, commitment.Weights);

        // While it runs, a silent unit may only be on its way, unless most were silent before the date too.
        var countsSilence = experiment.Serving.HasFollowedUp || commitment.Basis == CommitmentBasis.SilentAtDefaults;
        _result = new(experiment.Design, _followed, commitment.Weights, experiment.LookAtFollowUp, countsSilence);
        _prediction =
            commitment.Basis == CommitmentBasis.Incumbent ? null : Prediction.Of(experiment.Judge().Evidence, commitment);
        _holdout = experiment.IsHoldoutBarred ? null : FollowUp.Holdout;
    }

    private FollowUp FollowUp => _experiment.Design.FollowUp!;

    private RewardUnit Unit => _experiment.Design.RewardUnit;

    private bool HasEnded => _experiment.Serving.HasFollowedUp;

    /// <summary>Null before the date, and with no follow-up.</summary>
    public static FollowUpState? Of(Experiment experiment) => For(experiment)?.State();

    public static List<Alert> Alerts(Experiment experiment) => [.. For(experiment)?.Alerts() ?? []];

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
        return $"{state.Conclusion} {progress} Predicted per unit: {predicted}. Realised: {ArmTable.Range(state.Realised, unit.Of)}.{lift}{barred}".TrimStart();
    }

    private static FollowUpDescription? For(Experiment experiment) =>
        experiment is { Design.FollowUp: not null, Committed.Commitment: var commitment } ? new(experiment, commitment) : null;

    private FollowUpState State() =>
        new(_followed.Assigned, _prediction?.Reward, StateDescription.Describe(_result.Realised))
        {
            Settled = _followed.Settled,
            EndsAt = _experiment.CommitAt + FollowUp.Duration,
            HasEnded = HasEnded,
            Holdout = FollowUp.Holdout is { } arm ? _experiment.Design.Arms[arm].Id : null,
            HoldoutIsBarred = _experiment.IsHoldoutBarred,
            Lift = _holdout is { } held ? StateDescription.Describe(_result.OverHoldout(held)) : null,
            Conclusion = HasEnded ? Conclusion() : null,
        };

    private string Conclusion()
    {
        if (_result.Realised.Mean is null)
        {
            return "Too few outcomes settled to say whether the commitment was right.";
        }

        var earned = MissOfPrediction() is { } side
            ? $"It earned {side} than predicted."
            : "What it earned is in line with the prediction.";
        if (_holdout is not { } held)
        {
            return $"With no holdout, the commitment can only be set against its prediction. {(_prediction is null ? "There was none." : earned)}";
        }

        var name = Quote(_experiment.Design.Arms[held].Id);
        var compared = _result.OverHoldout(held).Bounds switch
        {
            { Low: > 0 } => $"The commitment was right: it is proved to earn more than the holdout, {name}.",
            { High: < 0 } => $"The commitment was wrong: it is proved to earn less than the holdout, {name}.",
            _ => $"The follow-up could not tell the commitment from the holdout, {name}.",
        };
        return _prediction is null ? compared : $"{compared} {earned}";
    }

    /// <summary>"less" or "more", if the realised reward is that however the reports on their way turn out. Else null.</summary>
    private string? MissOfPrediction()
    {
        if (_prediction is not { Bounds: var predicted } || _result.Realised is not { Mean: not null, Bounds: var realised })
        {
            return null;
        }

        var swing = HasEnded ? Interval.Point(0) : _result.SwingOfRealised;
        if (realised.High + swing.High < predicted.Low)
        {
            return "less";
        }

        return realised.Low + swing.Low > predicted.High ? "more" : null;
    }

    private IEnumerable<Alert> Alerts()
    {
        if (MissOfPrediction() is { } side)
        {
            var realised = ArmTable.Range(StateDescription.Describe(_result.Realised), Unit.Of);
            yield return new(
                "prediction-failed",
                $"The commitment earns {side} than predicted: {realised} per unit, against {Unit.Of(_prediction!.Reward)}."
            );
        }

        if (
            _holdout is { } held
            && _result.OverHoldout(held) is { Mean: not null } lift
            && lift.Bounds.High + (HasEnded ? 0 : _result.SwingOfLift(held)) < 0
        )
        {
            var (id, range) = (
                _experiment.Design.Arms[held].Id,
                ArmTable.Range(StateDescription.Describe(lift), Unit.Difference)
            );
            yield return new(
                "holdout-ahead",
                $"The commitment earns less than the holdout, {Quote(id)}: {range} per unit. Consider an override.",
                id
            );
        }
    }
}
