using Longview.Core.Definitions;
using Longview.Core.Policies;
using Longview.Core.Portfolios;
using static Longview.Core.Input.Wording;

namespace Longview.Server.Describing;

/// <summary>A decision and its reason, for a reader who has not seen the paper.</summary>
internal static class CommitmentExplanation
{
    public static string Of(Design design, Policy policy, Commitment commitment)
    {
        var evidence = policy.Evidence;
        var chosen = commitment.Weights.Index().MaxBy(share => share.Item).Index;
        string Name(int arm) => Quote(design.Arms[arm].Id);
        string Mean(Period period, int arm) => evidence.Mean(period, arm) is { } mean ? Figure(mean) : "an unknown amount";

        if (commitment.Basis == CommitmentBasis.Incumbent)
        {
            return $"With no settled outcome to go on, the choice is the incumbent, {Name(chosen)}.";
        }

        if (design.Portfolio is { } portfolio)
        {
            return OfPortfolio(portfolio, policy, commitment, Name);
        }

        var rivals = evidence.Available.Where(arm => arm != chosen && evidence.Settled(arm) > 0).ToList();
        var running = evidence.Available.Count(arm => policy.IsActive(Period.After, arm));
        var (earns, over) = (Mean(Period.After, chosen), Count(evidence.Settled(chosen), "unit"));
        var rule = commitment.Basis switch
        {
            CommitmentBasis.RandomSurvivor =>
                $"{Name(chosen)} is drawn at random from the {running} still in the running. It earns {earns} per unit after the date.",
            CommitmentBasis.BestBelief =>
                $"Allowing for chance, {Name(chosen)} is expected to earn most after the date. It shows {earns} per unit, over {over}.",
            _ => $"Of the arms in the running, {Name(chosen)} earns most after the date: {earns} per unit, over {over}.",
        };
        List<string> sentences = [rule];
        if (rivals.Count == 0 || evidence.Settled(chosen) == 0)
        {
            return string.Join(' ', sentences);
        }

        var today = rivals.MaxBy(arm => evidence.Mean(Period.Before, arm));
        sentences.Add(
            evidence.Mean(Period.Before, today) > evidence.Mean(Period.Before, chosen)
                ? $"{Name(today)} earns most before the date ({Mean(Period.Before, today)} against {Mean(Period.Before, chosen)}), but {Mean(Period.After, today)} after it."
                : "No arm earns more before the date either."
        );

        var floor = evidence.Bounds(Period.After, chosen).Low;
        var close = evidence.Available.Where(arm => arm != chosen && evidence.Bounds(Period.After, arm).High >= floor).ToList();
        sentences.Add(
            close.Count == 0
                ? "The lead is clear: its interval lies above every other arm's."
                : $"The lead is not proven: its interval overlaps that of {Name(close.MaxBy(arm => evidence.Mean(Period.After, arm)))}{(close.Count > 1 ? $" and {close.Count - 1} more" : "")}."
        );
        return string.Join(' ', sentences);
    }

    private static string OfPortfolio(PortfolioReward portfolio, Policy policy, Commitment commitment, Func<int, string> name)
    {
        var evidence = policy.Evidence;
        var basis =
            commitment.Basis == CommitmentBasis.ReserveHistory
                ? "These are the shares that the arms had of the reserve, which steers its own mean outcome toward the best."
                : "On the estimates, this mix earns most after the date.";
        var alone = evidence.Available.MaxBy(arm => evidence.Mean(Period.After, arm));
        return $"{basis} It is expected to earn {Figure(evidence.MeanAfter(commitment.Weights))} per unit after the date. "
            + $"The best single arm, {name(alone)}, would earn {Figure(portfolio.ValueAt(evidence.MeanOutcome(alone)))}.";
    }
}
