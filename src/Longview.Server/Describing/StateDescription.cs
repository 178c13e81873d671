using Longview.Contracts;
using Longview.Core.Definitions;
using Longview.Core.Estimates;
using Longview.Core.Experiments;
using Longview.Core.Input;
using Longview.Core.Log;
using Longview.Core.Numerics;
using Longview.Core.Policies;
using Longview.Core.Verdicts;

namespace Longview.Server.Describing;

/// <summary>Puts an experiment into the shape that the API promises.</summary>
public static class StateDescription
{
    /// <param name="doubt">What only the projection can find wrong with the data, as a clause.</param>
    public static ExperimentState Of(Experiment experiment, LogHead head, string? doubt = null)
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
            Excluded = policy.Evidence.TotalExcluded,
            Head = new(head.Seq, head.Hash),
            Commitment = experiment.Committed is null ? null : Decision(experiment, doubt),
            Leading = experiment.HasEnded ? null : Decision(experiment, doubt),
            Arms = Arms(design, policy, Shares(experiment)),
            Epoch =
                !experiment.HasEnded && policy.Epoch is { } epoch
                    ? new(epoch.Period.Name(), epoch.Number, epoch.Target, epoch.Done)
                    : null,
            Eliminations =
            [
                .. policy.Eliminations.Select(drop => new EliminationState(
                    design.Arms[drop.Arm].Id,
                    drop.Period.Name(),
                    drop.Epoch,
                    drop.Settled,
                    drop.Mean,
                    design.Arms[drop.Leader].Id,
                    drop.LeaderMean,
                    drop.Threshold
                )),
            ],
            Reports = new(reports.Recorded, reports.Late, reports.Unassigned, reports.OutsideShare, reports.Clamped)
            {
                Early = reports.Early,
            },
            Override = experiment.Serving.Override is { } held
                ? new(design.Arms[held.Arm].Id, held.By, held.Reason, held.At)
                : null,
            Archived = experiment.IsArchived,
            Purged = experiment.Purged is var (by, reason, at) ? new(by, reason, at) : null,
            FollowUp = FollowUpDescription.Of(experiment),
            Links = new(experiment.Links.Linked, experiment.Links.KeptApart),
            ReserveLeft = experiment.HasEnded ? null : policy.ReserveLeft,
            Warnings = experiment.HasEnded ? [] : DefinitionWarnings.For(design, experiment.CommitAt - experiment.Created.At),
            Definition = (experiment.Created.Definition with { Design = design }).ToJson(),
        };
    }

    /// <summary>The shares above 0, by arm id.</summary>
    public static Dictionary<string, double> ByArm(Design design, IEnumerable<double> weights) =>
        weights.Index().Where(share => share.Item > 0).ToDictionary(share => design.Arms[share.Index].Id, share => share.Item);

    public static List<ArmState> Arms(Design design, Policy policy, IReadOnlyList<double> shares)
    {
        var evidence = policy.Evidence;

        // What users see allows for drift, even where the policy's own decisions do not.
        var before = evidence.Chances(Period.Before, allowForDrift: true);
        var after = evidence.Chances(Period.After, allowForDrift: true);
        EstimateState Estimate(Period period, int arm, double chance)
        {
            var bounds = evidence.Bounds(period, arm);
            return new(evidence.Mean(period, arm), bounds.Low, bounds.High, policy.IsActive(period, arm))
            {
                ChanceBest = chance,
                Lift = arm == design.Incumbent ? null : Describe(evidence.OverTime.Lift(period, arm, design.Incumbent)),
            };
        }

        return
        [
            .. design.Arms.Select(
                (arm, i) =>
                    new ArmState(
                        arm.Id,
                        evidence.Assigned(i),
                        evidence.Settled(i),
                        Estimate(Period.Before, i, before[i]),
                        Estimate(Period.After, i, after[i])
                    )
                    {
                        Share = shares[i],
                        Retired = evidence.IsRetired(i),
                        Metrics = Metrics(design, evidence, i),
                    }
            ),
        ];
    }

    /// <summary>A choice that is not final.</summary>
    public static CommitmentState Describe(Design design, Policy policy, DateTimeOffset at, Commitment commitment) =>
        Describe(design, policy, at, commitment, DataDoubts.Find(design, policy.Evidence, commitment), isFinal: false);

    private static CommitmentState Describe(
        Design design,
        Policy policy,
        DateTimeOffset at,
        Commitment commitment,
        string? doubt,
        bool isFinal
    )
    {
        var assessment = Assessment.Of(design, policy.Evidence, commitment, doubt);
        var (gain, units) = (assessment.Gain, design.UnitsAfter);
        var (evidence, isInformed) = (policy.Evidence, commitment.Basis != CommitmentBasis.Incumbent);
        var expected = evidence.OverTime.Expect(commitment.Weights);
        return new(
            at,
            ByArm(design, commitment.Weights),
            commitment.Basis.Name(),
            CommitmentExplanation.Of(design, policy, commitment, assessment.Verdict)
        )
        {
            Verdict = assessment.Verdict.Name(),
            Gain = new(gain.Mean * units, gain.Bounds.Low * units, gain.Bounds.High * units),
            Headline = new Headline(design, commitment, assessment, evidence.TotalSettled, isFinal).ToString(),
            ExpectedReward = isInformed ? expected.Reward : null,
            ExpectedOutcome =
                isInformed && design.Portfolio is { } portfolio
                    ? expected
                        .Outcome.Index()
                        .ToDictionary(input => portfolio.NameOf(input.Index), input => portfolio.Unscale(input.Index, input.Item))
                    : null,
        };
    }

    private static Dictionary<string, IntervalState> Metrics(Design design, Evidence evidence, int arm)
    {
        var metrics = new Dictionary<string, IntervalState>();
        foreach (var (index, metric) in design.Metrics.Index())
        {
            var seen = evidence.Metric(arm, index);
            var bounds = ConfidenceSequence.Around(seen, metric.Bounds);
            metrics[metric.Name] = new(seen.Count > 0 ? seen.Mean : null, bounds.Low, bounds.High);
        }

        return metrics;
    }

    /// <summary>The commitment, or what it would be now. Null once the experiment is cancelled.</summary>
    public static CommitmentState? Decision(Experiment experiment, string? doubt = null)
    {
        if (experiment.Phase == Phase.Cancelled)
        {
            return null;
        }

        var (commitment, judge) = experiment.Committed is { } committed
            ? (committed.Commitment, experiment.Judge())
            : experiment.Lead();
        doubt = DataDoubts.Find(experiment.Design, experiment.Policy.Evidence, commitment) ?? doubt;
        var decision = Describe(
            experiment.Design,
            judge,
            experiment.Committed?.At ?? experiment.LastAt,
            commitment,
            doubt,
            experiment.HasEnded
        );
        if (commitment.Basis != CommitmentBasis.SilentAtDefaults)
        {
            return decision;
        }

        var silence =
            $"{Wording.Count(experiment.Policy.Evidence.TotalInFlight)} of {Wording.Count(judge.Evidence.TotalSettled, "unit")} are silent, "
            + "so they count at their defaults, and every arm that is not retired is judged again.";
        return decision with { Explanation = $"{silence} {decision.Explanation}" };
    }

    internal static IntervalState Describe(Lift lift) => new(lift.Mean, lift.Bounds.Low, lift.Bounds.High);

    private static IReadOnlyList<double> Shares(Experiment experiment)
    {
        if (experiment.Serving.Override is { Arm: var arm })
        {
            return Commitment.To(arm, experiment.Design.Arms.Count, default).Weights;
        }

        if (experiment.Committed is { } committed)
        {
            return committed.Commitment.Weights;
        }

        return experiment.Phase is Phase.Paused or Phase.Cancelled
            ? Commitment.To(experiment.Design.Incumbent, experiment.Design.Arms.Count, CommitmentBasis.Incumbent).Weights
            : experiment.Policy.Shares;
    }
}
