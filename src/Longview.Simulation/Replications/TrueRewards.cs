using Longview.Core.Definitions;
using Longview.Core.Formulas;
using Longview.Core.Portfolios;
using Longview.Simulation.Scenarios;

namespace Longview.Simulation.Replications;

/// <summary>What each choice is really worth in a scenario. Regret is measured on these means, and not on the luck of the draw.</summary>
public sealed class TrueRewards
{
    private readonly PortfolioReward? _portfolio;
    private readonly double[][] _meanOutcomes = [];

    public TrueRewards(Design design, Population population, CancellationToken cancel = default)
    {
        var arms = Enumerable.Range(0, design.Arms.Count).ToArray();
        Before = Means(design.RewardBefore, arms.Length, population, cancel);
        _portfolio = design.Portfolio;
        if (_portfolio is null)
        {
            After = Means(design.RewardAfter, arms.Length, population, cancel);
            BestAfter = After.Max();
            return;
        }

        _meanOutcomes = Array.ConvertAll(arms, arm =>
        {
            cancel.ThrowIfCancellationRequested();
            double[] mean = [.. design.Metrics.Select((_, metric) => population.Mean(arm, [metric], outcome => outcome[metric]))];
            return Enumerable.Range(0, _portfolio.Inputs).Select(input => _portfolio.Scale(input, arm, mean)).ToArray();
        });
        After = Array.ConvertAll(_meanOutcomes, outcome => _portfolio.ValueAt(outcome));
        BestAfter = AfterWith(BestPortfolio.Solve(_portfolio, [_meanOutcomes], BestPortfolio.FullPrecision, cancel));
    }

    public IReadOnlyList<double> Before { get; }

    /// <summary>Of each arm, if it alone is committed to.</summary>
    public IReadOnlyList<double> After { get; }

    /// <summary>Of the best arm, or the best portfolio.</summary>
    public double BestAfter { get; }

    public static double[] Means(Reward reward, int arms, Population population, CancellationToken cancel)
    {
        var means = new double[arms];
        for (var arm = 0; arm < arms; arm++)
        {
            cancel.ThrowIfCancellationRequested();
            means[arm] = population.Mean(arm, reward.MetricsRead, outcome => reward.Of(arm, outcome));
        }

        return means;
    }

    public double AfterWith(IReadOnlyList<double> weights) =>
        _portfolio?.ValueAt(_portfolio.Mix(weights, _meanOutcomes)) ?? weights.Zip(After).Sum(arm => arm.First * arm.Second);
}
