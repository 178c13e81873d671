using Longview.Core.Beliefs;
using Longview.Core.Numerics;
using Longview.Core.Policies;
using Longview.Core.Portfolios;

namespace Longview.Core.Estimates;

/// <summary>What the evidence gives reason to believe of the arms' true means. Policies decide by these.</summary>
internal static class ArmBeliefs
{
    /// <summary>In the order of <paramref name="arms"/>.</summary>
    public static Belief[] Beliefs(this Evidence evidence, Period period, int[] arms) =>
        evidence.Beliefs(period, arms, evidence.AllowsForDrift);

    /// <inheritdoc cref="Evidence.Chances"/>
    public static double[] Chances(this Evidence evidence, Period period, bool allowForDrift)
    {
        int[] arms = [.. evidence.Available];
        if (period == Period.After && evidence.Design.Portfolio is { } portfolio)
        {
            return evidence.ByArm(arms, evidence.PortfolioBeliefs(portfolio, arms, seed: 0, allowForDrift).ExpectedShares());
        }

        return evidence.ByArm(arms, Race.Chances(evidence.Beliefs(period, arms, allowForDrift)));
    }

    /// <summary>Its possible worlds are drawn afresh whenever another outcome has settled.</summary>
    public static PortfolioBeliefs PortfolioBeliefs(
        this Evidence evidence,
        PortfolioReward portfolio,
        int[] arms,
        ulong seed,
        bool allowForDrift
    )
    {
        Belief[] OfInput(int input)
        {
            var seen = Array.ConvertAll(arms, arm => evidence.Input(arm, input));
            if (input >= portfolio.MetricInputs)
            {
                return Array.ConvertAll(seen, attribute => new Belief(attribute.Mean, 0, 0));
            }

            return allowForDrift
                ? evidence.OverTime.BeliefsOfInput(input, arms)
                : SharedPrior.Believe(seen, Array.ConvertAll(arms, _ => new Interval(0, 1)));
        }

        Belief[][] byInput = [.. Enumerable.Range(0, portfolio.Inputs).Select(OfInput)];
        return new(portfolio, byInput, arms.Length, seed + (ulong)evidence.TotalSettled) { Abandon = evidence.Abandon };
    }

    private static Belief[] Beliefs(this Evidence evidence, Period period, int[] arms, bool allowForDrift)
    {
        if (evidence.Siblings is { } siblings)
        {
            return siblings.Beliefs(evidence, period, arms, isFresh: false);
        }

        if (evidence.Pool is { } pool)
        {
            return pool.BeliefsOfWhole(period, arms);
        }

        if (allowForDrift)
        {
            return evidence.OverTime.Beliefs(period, arms);
        }

        var seen = Array.ConvertAll(arms, arm => evidence.Rewards(period, arm));
        return SharedPrior.Believe(seen, Array.ConvertAll(arms, arm => evidence.RangeOf(period, arm)));
    }
}
