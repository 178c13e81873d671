using Longview.Core.Definitions;
using Longview.Core.Numerics;
using Longview.Core.Policies;
using Longview.Core.Portfolios;
using Longview.Simulation.Scenarios;

namespace Longview.Simulation.Baselines;

/// <summary>
/// Thompson sampling on one reward, with Beta(1, 1) priors. A reward between its arm's bounds counts as that fraction of
/// a success. For a portfolio's reward it draws each arm's mean outcome, and follows the best portfolio on that draw.
/// </summary>
/// <remarks>Choosing moves its generator and gives no exact probability, which is why it cannot run live.</remarks>
internal sealed class Thompson(Design design, ulong seed, Period period) : Policy(design, seed)
{
    private readonly SeededRandom _random = new(~seed);
    private double[] _portfolio = [];
    private long _portfolioExpires;

    public override bool IsReserving => period == Period.After;

    public override Choice Choose()
    {
        if (period == Period.After && Design.Portfolio is { } portfolio)
        {
            return FollowDrawnPortfolio(portfolio);
        }

        var reward = period == Period.Before ? Design.RewardBefore : Design.RewardAfter;
        var (best, highest) = (0, double.NegativeInfinity);
        for (var arm = 0; arm < Evidence.Arms; arm++)
        {
            var range = reward.RangeOf(arm);
            ref readonly var seen = ref Evidence.Rewards(period, arm);
            var draw =
                range.Low + (range.Width == 0 ? 0 : range.Width * Posterior((seen.Mean - range.Low) / range.Width, seen.Count));
            (best, highest) = draw > highest ? (arm, draw) : (best, highest);
        }

        return new(best, double.NaN);
    }

    private double Posterior(double rate, long count) =>
        _random.NextBeta(1 + (Math.Max(0, rate) * count), 1 + (Math.Max(0, 1 - rate) * count));

    private Choice FollowDrawnPortfolio(PortfolioReward reward)
    {
        // Solving is slow, so a draw serves until the sample has grown by 2%.
        if (Evidence.TotalAssigned >= _portfolioExpires)
        {
            double[] Draw(int arm) =>
                [
                    .. Evidence
                        .MeanOutcome(arm)
                        .Select((mean, input) => input < reward.MetricInputs ? Posterior(mean, Evidence.Settled(arm)) : mean),
                ];
            _portfolio = BestPortfolio.Solve(
                reward,
                [
                    [.. Enumerable.Range(0, Evidence.Arms).Select(Draw)],
                ],
                tolerance: 1e-4
            );
            _portfolioExpires = Evidence.TotalAssigned + 1 + (Evidence.TotalAssigned / 50);
        }

        return new(Draws.Pick(_portfolio, _random.NextDouble()), double.NaN);
    }
}
