using Longview.Core.Definitions;
using Longview.Core.Estimates;
using Longview.Core.Policies;
using Longview.Core.Verdicts;
using static Longview.Core.Input.Wording;

namespace Longview.Server.Describing;

/// <summary>A decision and its reason, for a reader who has not seen the paper. No comparison in it is an artefact of time.</summary>
internal sealed class CommitmentExplanation(Design design, Policy policy, Commitment commitment, Proof proof, Verdict verdict)
{
    private readonly Evidence _evidence = policy.Evidence;
    private readonly int _chosen = commitment.Weights.Index().MaxBy(share => share.Item).Index;
    private readonly double[] _after = policy.Evidence.OverTime.MeansAtAverageLevel(Period.After);

    /// <summary>The arms among which it chose.</summary>
    private readonly int[] _choices = Assessment.Choices(design, policy.Evidence);

    public static string Of(JudgedChoice choice) =>
        SegmentWording.Explanation(choice)
        ?? string.Join(
            ' ',
            new CommitmentExplanation(
                choice.Design,
                choice.Policy,
                choice.Commitment,
                choice.Proof,
                choice.Assessment.Verdict
            ).Sentences()
        );

    private string Name(int arm) => Quote(design.Arms[arm].Id);

    private string[] Sentences()
    {
        if (commitment.Basis == CommitmentBasis.Incumbent)
        {
            return [$"With no settled outcome to go on, the choice is the incumbent, {Name(_chosen)}."];
        }

        if (design.Portfolio is not null)
        {
            return [.. Guardrails(), .. OfPortfolio()];
        }

        var rivals = _choices.Where(arm => arm != _chosen && _evidence.Settled(arm) > 0).ToList();
        return rivals.Count == 0 || _evidence.Settled(_chosen) == 0
            ? [.. Guardrails(), Rule()]
            : [.. Guardrails(), Rule(), BeforeTheDate(rivals), Lead()];
    }

    private string[] Guardrails()
    {
        if (design.Guardrails.Count > 0 && _evidence.SafeArms().Length == 0)
        {
            return ["No arm's estimates meet the guardrails, so this choice breaks one."];
        }

        var barred = _evidence.Available.Except(_choices).Where(arm => _evidence.Settled(arm) > 0).ToList();
        var others = barred.Count > 1 ? $" and {barred.Count - 1} more" : "";
        return barred.Count == 0 ? [] : [$"The guardrails rule out {Name(barred[0])}{others}, on the estimates."];
    }

    private string Rule()
    {
        var earns = _evidence.Settled(_chosen) > 0 ? design.RewardUnit.Of(_after[_chosen]) : "an unknown amount";
        var over = Count(_evidence.Settled(_chosen), "unit");
        var running = _choices.Where(arm => policy.IsActive(Period.After, arm)).ToList();
        if (commitment.Basis == CommitmentBasis.RandomSurvivor)
        {
            return $"{Name(_chosen)} is drawn at random from the {running.Count} still in the running. It earns {earns} per unit after the date.";
        }

        if (!_evidence.AllowsForDrift && RivalAheadOnceTimeCounts(running) is { } ahead)
        {
            return $"Version 1 of the policy ignores when outcomes came, and so favours {Name(_chosen)}. "
                + $"Allowing for time, {Name(ahead)} earns more after the date: {design.RewardUnit.Of(_after[ahead])} per unit, against {earns}.";
        }

        var isBestMean = running.TrueForAll(arm => _evidence.Settled(arm) == 0 || _after[arm] <= _after[_chosen]);
        return commitment.Basis == CommitmentBasis.BestMean && isBestMean
            ? $"Of the arms in the running, {Name(_chosen)} earns most after the date: {earns} per unit, over {over}."
            : $"Allowing for chance, {Name(_chosen)} is expected to earn most after the date. It shows {earns} per unit, over {over}.";
    }

    private int? RivalAheadOnceTimeCounts(List<int> running)
    {
        bool HasOvertaken(int arm) =>
            _after[arm] > _after[_chosen] && _evidence.Mean(Period.After, arm) < _evidence.Mean(Period.After, _chosen);
        var ahead = running.FindAll(HasOvertaken);
        return ahead.Count == 0 ? null : ahead.MaxBy(arm => _after[arm]);
    }

    private string BeforeTheDate(List<int> rivals)
    {
        var before = _evidence.OverTime.MeansAtAverageLevel(Period.Before);
        var today = rivals.MaxBy(arm => before[arm]);
        return before[today] > before[_chosen]
            ? $"{Name(today)} earns most before the date ({design.RewardUnit.Of(before[today])} against {design.RewardUnit.Of(before[_chosen])}), but {design.RewardUnit.Of(_after[today])} after it."
            : "No arm earns more before the date either.";
    }

    private string Lead()
    {
        if (verdict != Verdict.Unproven)
        {
            return verdict switch
            {
                Verdict.Clear =>
                    "The lead is clear: over the same stretches of time, it beat every other arm by more than chance.",
                Verdict.TooEarly => "So few outcomes prove nothing.",
                _ => "With the data in doubt, none of this is proven.",
            };
        }

        var close = _choices
            .Where(arm => arm != _chosen)
            .Select(arm => (Arm: arm, proof.Lift(Period.After, arm, _chosen).Bounds))
            .Where(rival => rival.Bounds.High >= 0)
            .OrderByDescending(rival => rival.Bounds.Low)
            .ToList();
        if (close.Count == 0)
        {
            return "The lead is not proven, once it is allowed for that any of the arms might have won by luck.";
        }

        if (close[0].Bounds.Low > 0)
        {
            return $"Over the same stretches of time, {Name(close[0].Arm)} beat it by more than chance.";
        }

        var others = close.Count > 1 ? $" and {close.Count - 1} more" : "";
        return $"The lead is not proven: over the same stretches of time, {Name(close[0].Arm)}{others} could be as good.";
    }

    private string[] OfPortfolio()
    {
        var alone = _choices.Where(arm => _evidence.Settled(arm) > 0).MaxBy(arm => _after[arm]);
        return
        [
            commitment.Basis == CommitmentBasis.ReserveHistory
                ? "These are the shares that the arms had of the traffic that was reserved for learning, which was steered toward the best mix."
                : "On the estimates, this mix earns most after the date.",
            $"It is expected to earn {design.RewardUnit.Of(_evidence.OverTime.Expect(commitment.Weights).Reward)} per unit after the date.",
            $"The best single arm, {Name(alone)}, would earn {design.RewardUnit.Of(_after[alone])}.",
        ];
    }
}
