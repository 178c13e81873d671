using Longview.Contracts;
using Longview.Core.Audit;
using Longview.Core.Definitions;
using Longview.Core.Estimates;
using Longview.Core.Experiments;
using Longview.Core.Input;
using Longview.Core.Log;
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
        var isCancelled = experiment.Phase == Phase.Cancelled;
        var judged = isCancelled && design.Segments.Count == 0 ? null : ChoiceDescription.Judge(experiment, doubt);
        var choice = isCancelled ? null : ChoiceDescription.Of(experiment, judged!);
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
            Commitment = experiment.Committed is null ? null : choice,
            Leading = experiment.HasEnded ? null : choice,
            Arms = Arms(design, policy, Shares(experiment, segment: null), ProofOf(experiment), experiment.Losses),
            Segments = [.. judged?.Segments.Select((_, segment) => OfSegment(experiment, judged, segment)) ?? []],
            NoiseRemoved = ProofOf(experiment).Evidence.NoiseRemoved,
            Epoch =
                !experiment.HasEnded && policy.Epoch is { } epoch
                    ? new(epoch.Period.Name(), epoch.Number, epoch.Target, epoch.Done)
                    : null,
            Eliminations =
            [
                .. policy.WithSegments.SelectMany(each =>
                    each.Policy.Eliminations.Select(drop => new EliminationState(
                        design.Arms[drop.Arm].Id,
                        drop.Period.Name(),
                        drop.Epoch,
                        drop.Settled,
                        drop.Mean,
                        design.Arms[drop.Leader].Id,
                        drop.LeaderMean,
                        drop.Threshold
                    )
                    {
                        Segment = design.IdOfSegment(each.Segment),
                    })
                ),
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

    public static List<ArmState> Arms(Design design, Policy policy, IReadOnlyList<double> shares, Experiment judgedAs) =>
        Arms(design, policy, shares, policy.ProofAt(judgedAs.Look), judgedAs.Losses);

    /// <summary>Each segment under another reward.</summary>
    public static List<SegmentState> Segments(WhatIf whatIf, Commitment favoured, Experiment real)
    {
        var whole = ChoiceDescription.Judge(whatIf, favoured, real);
        return
        [
            .. whole.Segments.Select(
                (part, segment) =>
                    new SegmentState(
                        whole.Design.Segments[segment].Id,
                        part.Evidence.TotalAssigned,
                        part.Evidence.TotalSettled,
                        Arms(part.Design, part.Policy, part.Commitment.Weights, part.Proof, real.Losses.In(segment)),
                        ChoiceDescription.Describe(part, real.LastAt, isFinal: false),
                        Commitment: null
                    )
                    {
                        Differs = SegmentDifferences.Find(whole.Proof, segment) is not null,
                    }
            ),
        ];
    }

    /// <summary>From version 3 on, the lifts rest on the same evidence as the gain, also where silent units count at their defaults.</summary>
    internal static Proof ProofOf(Experiment experiment) =>
        (experiment.Design.Policy.MeasuresVariance ? experiment.Judge() : experiment.Policy).ProofAt(experiment.Look);

    private static SegmentState OfSegment(Experiment experiment, JudgedChoice whole, int segment)
    {
        var part = whole.Segments[segment];
        var policy = whole.Policy == experiment.Policy ? part.Policy : experiment.Policy.ViewOf(segment);
        var choice = ChoiceDescription.Describe(part, experiment.Committed?.At ?? experiment.LastAt, experiment.HasEnded);
        return new(
            whole.Design.Segments[segment].Id,
            policy.Evidence.TotalAssigned,
            policy.Evidence.TotalSettled,
            Arms(part.Design, policy, Shares(experiment, segment), part.Proof, experiment.Losses.In(segment)),
            Leading: experiment.HasEnded ? null : choice,
            Commitment: experiment.Committed is null ? null : choice
        )
        {
            Differs = SegmentDifferences.Find(whole.Proof, segment) is not null,
        };
    }

    private static List<ArmState> Arms(Design design, Policy policy, IReadOnlyList<double> shares, Proof proof, Losses losses)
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
                Lift = arm == design.Incumbent ? null : Describe(proof.Lift(period, arm, design.Incumbent)),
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
                        Metrics = Metrics(design, evidence, proof, losses.Cuts, i),
                        Ratios = Ratios(design, evidence, proof, i),
                        Refused = Enumerable.Range(0, design.Metrics.Count).Max(metric => losses.Refused(i, metric)),
                        EnrolledTwice = losses.EnrolledTwice(i),
                    }
            ),
        ];
    }

    private static Dictionary<string, IntervalState> Metrics(Design design, Evidence evidence, Proof proof, Cuts cuts, int arm)
    {
        var metrics = new Dictionary<string, IntervalState>();
        foreach (var (index, metric) in design.Metrics.Index())
        {
            var seen = evidence.Metric(arm, index);
            var bounds = ArmBounds.Around(seen, metric.Bounds, evidence.MeasuresVariance);
            metrics[metric.Name] = new(seen.Count > 0 ? seen.Mean : null, bounds.Low, bounds.High)
            {
                Cut = cuts.OfMetric(arm, index).Sum / Math.Max(1, seen.Count),
                Lift =
                    arm != design.Incumbent && proof.LiftOfMetric(index, arm, design.Incumbent) is { } lift
                        ? Describe(lift)
                        : null,
            };
        }

        return metrics;
    }

    private static Dictionary<string, IntervalState> Ratios(Design design, Evidence evidence, Proof proof, int arm) =>
        design
            .Ratios.Index()
            .ToDictionary(
                ratio => ratio.Item.Name,
                ratio =>
                    Describe(new RatioEstimate(evidence, ratio.Index).OfArm(arm)) with
                    {
                        Lift = arm == design.Incumbent ? null : Describe(proof.LiftOfRatio(ratio.Index, arm, design.Incumbent)),
                    }
            );

    internal static IntervalState Describe(Lift lift) => new(lift.Mean, lift.Bounds.Low, lift.Bounds.High);

    private static IReadOnlyList<double> Shares(Experiment experiment, int? segment)
    {
        if (experiment.Serving.Override is { Arm: var arm })
        {
            return Commitment.To(arm, experiment.Design.Arms.Count, default).Weights;
        }

        if (experiment.Committed is { } committed)
        {
            return committed.Commitment.In(segment).Weights;
        }

        return experiment.Phase is Phase.Paused or Phase.Cancelled
            ? Commitment.To(experiment.Design.Incumbent, experiment.Design.Arms.Count, CommitmentBasis.Incumbent).Weights
            : experiment.Policy.In(segment).Shares;
    }
}
