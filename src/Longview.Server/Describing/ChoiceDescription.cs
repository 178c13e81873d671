using Longview.Contracts;
using Longview.Core.Audit;
using Longview.Core.Definitions;
using Longview.Core.Experiments;
using Longview.Core.Input;
using Longview.Core.Numerics;
using Longview.Core.Policies;
using Longview.Core.Verdicts;
using static Longview.Core.Input.Wording;

namespace Longview.Server.Describing;

/// <summary>A choice with its verdict, its gain and its reasons, in the shape that the API promises.</summary>
public static class ChoiceDescription
{
    /// <summary>The commitment, or what it would be now. Null once the experiment is cancelled.</summary>
    /// <param name="doubt">What only the projection can find wrong with the data, as a clause.</param>
    public static CommitmentState? Of(Experiment experiment, string? doubt = null) =>
        experiment.Phase == Phase.Cancelled ? null : Of(experiment, Judge(experiment, doubt));

    /// <summary>The cause and the remedy, if the verdict is unreliable for a cause that has no alert of its own.</summary>
    public static Alert? AlertOfDoubt(Experiment experiment)
    {
        if (experiment.Losses is { IsEmpty: true, HasHadReport: true })
        {
            return null;
        }

        var (commitment, judge) = experiment.Choice();
        return experiment.DoubtOf(experiment.Favoured(commitment, judge)) is { Kind: { } kind } doubt
            ? new(
                kind,
                $"The result is unreliable: {doubt.Clause}. {doubt.Detail}",
                doubt.Arm is { } arm ? experiment.Design.Arms[arm].Id : null
            )
            : null;
    }

    /// <summary>What another reward favours. It is never final.</summary>
    public static CommitmentState Of(WhatIf whatIf, Commitment favoured, Experiment real) =>
        Describe(Judge(whatIf, favoured, real), real.LastAt, isFinal: false);

    internal static JudgedChoice Judge(WhatIf whatIf, Commitment favoured, Experiment real)
    {
        var ahead = whatIf.Design.SwitchWhen == SwitchWhen.Proved ? whatIf.Policy.Commit() : favoured;
        return new(whatIf.Design, whatIf.Policy, favoured, real.Look, segment => whatIf.DoubtOf(ahead, segment)?.Clause);
    }

    internal static JudgedChoice Judge(Experiment experiment, string? doubt)
    {
        var (commitment, judge) = experiment.Choice();
        var favoured = experiment.Favoured(commitment, judge);
        return new(experiment.Design, judge, commitment, experiment.Look, segment =>
            experiment.DoubtOf(favoured, segment)?.Clause ?? doubt
        );
    }

    internal static CommitmentState Of(Experiment experiment, JudgedChoice choice)
    {
        var decision = Describe(choice, experiment.Committed?.At ?? experiment.LastAt, experiment.HasEnded);
        string?[] sentences =
        [
            OfSilence(experiment, choice),
            decision.Explanation,
            OfSwitching(experiment, choice),
            OfForfeit(experiment),
        ];
        return decision with { Explanation = string.Join(' ', sentences.OfType<string>()) };
    }

    internal static CommitmentState Describe(JudgedChoice choice, DateTimeOffset at, bool isFinal)
    {
        var (design, commitment, assessment) = (choice.Design, choice.Commitment, choice.Assessment);
        var (gain, units) = (assessment.Gain, design.UnitsAfter);
        var isInformed = commitment.Basis != CommitmentBasis.Incumbent;
        var expected = design.IsPerSegment
            ? (Reward: Prediction.Of(choice.Evidence, commitment).Reward, Outcome: [])
            : choice.Evidence.OverTime.Expect(commitment.Weights);
        return new(
            at,
            StateDescription.ByArm(design, commitment.Weights),
            commitment.Basis.Name(),
            CommitmentExplanation.Of(choice.Forgone ?? choice)
        )
        {
            Verdict = assessment.Verdict.Name(),
            Chance = assessment.Chance,
            Gain = new(gain.Mean * units, gain.Bounds.Low * units, gain.Bounds.High * units),
            GainOverOneArm = design.IsPerSegment && isInformed ? choice.OverBestSingleArm().Gain * units : null,
            Lift = design.CommitTo == "arm" || Assessment.Keeps(design, commitment) ? null : StateDescription.Describe(gain),
            Headline = new Headline(choice, isFinal).ToString(),
            Note = Discrepancy.Of(choice),
            ExpectedReward = isInformed ? expected.Reward : null,
            ExpectedOutcome =
                isInformed && design.Portfolio is { } portfolio
                    ? expected
                        .Outcome.Index()
                        .ToDictionary(input => portfolio.NameOf(input.Index), input => portfolio.Unscale(input.Index, input.Item))
                    : null,
        };
    }

    private static string? OfSilence(Experiment experiment, JudgedChoice choice) =>
        choice.Policy != experiment.Policy
            ? $"{Count(experiment.Policy.Evidence.TotalInFlight)} of {Count(choice.Evidence.TotalSettled, "unit")} are silent, "
                + "so they count at their defaults, and every arm that is not retired is judged again."
            : null;

    private static string? OfSwitching(Experiment experiment, JudgedChoice choice)
    {
        if (choice.Forgone is not null)
        {
            var mayYetBeProved =
                experiment is { Committed: null, LookAtTheDate: Look.Final, Design.Policy.MeasuresVariance: true };
            return $"The definition switches only on proof, so {choice.NameOf(choice.Arm)} stays."
                + (mayYetBeProved ? " The final look at the date needs less evidence for proof than today's does." : "");
        }

        var isWaived =
            !choice.Design.IsPerSegment
            && choice.Design.SwitchWhen == SwitchWhen.Proved
            && !choice.KeepsIncumbent
            && SwitchRule.IsIncumbentUnsafe(choice.Design, choice.Evidence);
        return isWaived ? "The incumbent breaks a guardrail, so leaving it needs no proof." : null;
    }

    private static string? OfForfeit(Experiment experiment) =>
        experiment is { Design.Policy.MeasuresVariance: true, Committed: not null, Look: Look.Running }
            ? "An operator picked the moment after outcomes had settled, so there was no final look, and the wider running interval judges."
            : null;

    private static (Commitment Commitment, Policy Judge) Choice(this Experiment experiment) =>
        experiment.Committed is { } committed ? (committed.Commitment, experiment.Judge()) : experiment.Lead(experiment.Look);

    private static Commitment Favoured(this Experiment experiment, Commitment commitment, Policy judge) =>
        commitment.Segments.Append(commitment).Any(part => part.Basis == CommitmentBasis.NotProved)
            ? experiment.FavouredBy(judge)
            : commitment;
}
