using Longview.Core.Numerics;
using Longview.Core.Portfolios;

namespace Longview.Core.Beliefs;

/// <summary>Beliefs about the arms' mean outcomes, put to use through seeded draws of possible worlds.</summary>
internal sealed class PortfolioBeliefs
{
    private readonly PortfolioReward _reward;
    private readonly Draws _draws;
    private readonly Belief[][] _byInput;
    private readonly int _arms;

    /// <param name="byInput">For each input of the reward, a belief for each arm. Every result is in that order of arms.</param>
    public PortfolioBeliefs(PortfolioReward reward, Belief[][] byInput, int arms, ulong seed) =>
        (_reward, _byInput, _arms, _draws) = (reward, byInput, arms, new(seed, DrawPurpose.Worlds));

    public CancellationToken Abandon { get; init; }

    /// <summary>The shares that do best on average over the worlds, and so lean on the arms that are well known.</summary>
    public double[] BestShares() => BestPortfolio.Solve(_reward, Worlds(pairs: 32), tolerance: 1e-6, Abandon);

    /// <summary>Each arm's expected mean outcome.</summary>
    public double[][] Means() =>
        [.. Enumerable.Range(0, _arms).Select(arm => Array.ConvertAll(_byInput, beliefs => Math.Clamp(beliefs[arm].Mean, 0, 1)))];

    /// <summary>Each arm's share of the best portfolio, averaged over the worlds.</summary>
    public double[] ExpectedShares() => Average([.. Worlds(PairsToSolve).Select(Solve)]);

    /// <summary>The regret per unit that is owed to doubt about each arm: what goes from a world's regret when that arm is put back at its estimate.</summary>
    public double[] Doubts()
    {
        var worlds = Worlds(PairsToSolve);
        var best = Array.ConvertAll(worlds, Solve);
        var chosen = Average(best);
        var doubts = new double[_arms];
        var shifted = new double[_reward.Inputs];
        foreach (var (world, hindsight) in worlds.Zip(best))
        {
            foreach (var (shares, sign) in ((double[], int)[])[(hindsight, 1), (chosen, -1)])
            {
                var mix = _reward.Mix(shares, world);
                var value = _reward.ValueAt(mix);
                for (var arm = 0; arm < _arms; arm++)
                {
                    for (var input = 0; input < shifted.Length; input++)
                    {
                        shifted[input] = mix[input] + (shares[arm] * (_byInput[input][arm].Mean - world[arm][input]));
                    }

                    doubts[arm] += sign * (value - _reward.ValueAt(shifted)) / (2 * worlds.Length);
                }
            }
        }

        return Array.ConvertAll(doubts, doubt => Math.Max(0, doubt));
    }

    // Solving takes time in the square of the arms.
    private int PairsToSolve => Math.Clamp(1200 / _arms, 2, 12);

    private double[] Solve(double[][] world) => BestPortfolio.Solve(_reward, [world], tolerance: 1e-4, Abandon);

    private double[] Average(double[][] portfolios) =>
        [.. Enumerable.Range(0, _arms).Select(arm => portfolios.Average(shares => shares[arm]))];

    // Worlds come in mirrored pairs, so that their noise cancels.
    private double[][][] Worlds(int pairs)
    {
        var counter = 0L;
        var worlds = new double[2 * pairs][][];
        for (var pair = 0; pair < pairs; pair++)
        {
            var (world, mirror) = (worlds[2 * pair], worlds[(2 * pair) + 1]) = (new double[_arms][], new double[_arms][]);
            for (var arm = 0; arm < _arms; arm++)
            {
                (world[arm], mirror[arm]) = (new double[_reward.Inputs], new double[_reward.Inputs]);
                for (var input = 0; input < _reward.Inputs; input++)
                {
                    var belief = _byInput[input][arm];
                    var offset = Gaussian.Draw(_draws, ref counter) * Math.Sqrt(belief.Variance);
                    (world[arm][input], mirror[arm][input]) = (
                        Math.Clamp(belief.Mean + offset, 0, 1),
                        Math.Clamp(belief.Mean - offset, 0, 1)
                    );
                }
            }
        }

        return worlds;
    }
}
