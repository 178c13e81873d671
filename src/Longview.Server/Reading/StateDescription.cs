using Longview.Contracts;
using Longview.Core.Experiments;
using Longview.Core.Input;
using Longview.Core.Log;
using Longview.Core.Policies;

namespace Longview.Server.Reading;

/// <summary>Puts an experiment into the shape that the API promises.</summary>
public static class StateDescription
{
    public static ExperimentState Of(Experiment experiment, LogHead head)
    {
        var (design, policy, reports) = (experiment.Design, experiment.Policy, experiment.Reports);
        return new()
        {
            Id = design.Id,
            Phase = experiment.Phase.Name(),
            CreatedAt = experiment.Created.At,
            CommitAt = experiment.CommitAt,
            Assigned = policy.Evidence.TotalAssigned,
            Settled = policy.Evidence.TotalSettled,
            Head = new(head.Seq, head.Hash),
            Commitment = experiment.Committed is { } committed ? Describe(experiment, committed.At, committed.Commitment) : null,
            Leading = experiment.HasEnded ? null : Describe(experiment, experiment.LastAt, policy.Commit()),
            Arms = [.. design.Arms.Select((arm, index) => Describe(policy, arm.Id, index))],
            Epoch = !experiment.HasEnded && policy.Epoch is { } epoch ? new(epoch.Period.Name(), epoch.Number, epoch.Target, epoch.Done) : null,
            Eliminations =
            [
                .. policy.Eliminations.Select(drop => new EliminationState(
                    design.Arms[drop.Arm].Id, drop.Period.Name(), drop.Epoch, drop.Settled, drop.Mean, design.Arms[drop.Leader].Id, drop.LeaderMean, drop.Threshold)),
            ],
            Reports = new(reports.Recorded, reports.Late, reports.Unassigned, reports.OutsideShare, reports.Clamped),
            Definition = experiment.Created.Definition.ToJson(),
        };
    }

    private static CommitmentState Describe(Experiment experiment, DateTimeOffset at, Commitment commitment) => new(
        at,
        commitment.Weights.Index().Where(share => share.Item > 0).ToDictionary(share => experiment.Design.Arms[share.Index].Id, share => share.Item),
        commitment.Basis.Name(),
        CommitmentExplanation.Of(experiment.Design, experiment.Policy, commitment));

    private static ArmState Describe(Policy policy, string id, int arm)
    {
        var evidence = policy.Evidence;
        EstimateState Estimate(Period period)
        {
            var bounds = evidence.Bounds(period, arm);
            return new(evidence.Mean(period, arm), bounds.Low, bounds.High, policy.IsActive(period, arm));
        }

        return new(id, evidence.Assigned(arm), evidence.Settled(arm), Estimate(Period.Before), Estimate(Period.After)) { Retired = evidence.IsRetired(arm) };
    }
}
