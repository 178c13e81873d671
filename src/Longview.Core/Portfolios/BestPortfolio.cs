namespace Longview.Core.Portfolios;

/// <summary>
/// The shares that maximise a concave reward, given each arm's mean outcome. This is Kelley's cutting-plane method: each
/// tangent plane is a column in a matrix game against the arms, and the game's value is a ceiling on the reward.
/// </summary>
public static class BestPortfolio
{
    internal const double FullPrecision = 1e-8;

    private const int MostCuts = 400;
    private const double LeastShare = 1e-6;

    /// <param name="worlds">Each gives every arm's mean outcome in the unit box. The reward is averaged over them.</param>
    /// <param name="tolerance">The gap to stop at, as a share of the spread in the single arms' rewards.</param>
    public static double[] Solve(PortfolioReward reward, IReadOnlyList<double[][]> worlds, double tolerance = FullPrecision) =>
        Solve(reward, worlds, tolerance, CancellationToken.None);

    /// <summary>The same, for a caller who may give up: with many arms it takes seconds.</summary>
    internal static double[] Solve(
        PortfolioReward reward,
        IReadOnlyList<double[][]> worlds,
        double tolerance,
        CancellationToken cancel
    )
    {
        var arms = worlds[0].Length;
        double[] alone = [.. Enumerable.Range(0, arms).Select(arm => worlds.Average(world => reward.ValueAt(world[arm])))];
        var best = (Value: alone.Max(), Shares: new double[arms]);
        best.Shares[Array.IndexOf(alone, best.Value)] = 1;

        // Tangents lie above the function, so payoffs measured from the worst arm are positive, as the game needs.
        var shares = Enumerable.Repeat(1.0 / arms, arms).ToArray();
        var (value, tangent) = Tangent(reward, worlds, shares);
        var floor = alone.Min();
        var unit = Math.Max(best.Value, value) - floor;
        unit = unit > 1e-9 * (tangent.Max() - floor) ? unit : tangent.Max() - floor;
        var game = new MatrixGame(arms);
        for (var cuts = 0; cuts < MostCuts && unit > 0; cuts++)
        {
            cancel.ThrowIfCancellationRequested();
            best = value > best.Value + (1e-12 * unit) ? (value, shares) : best;
            game.AddColumn(Array.ConvertAll(tangent, height => 1 + (Math.Max(0, height - floor) / unit)));
            (var ceiling, shares) = game.Solve();
            if (ceiling - 1 - ((best.Value - floor) / unit) <= tolerance)
            {
                break;
            }

            (value, tangent) = Tangent(reward, worlds, shares);
        }

        var total = best.Shares.Where(share => share >= LeastShare).Sum();
        return Array.ConvertAll(best.Shares, share => share >= LeastShare ? share / total : 0);
    }

    /// <summary>The reward of the shares, and the height at each single arm of the plane that touches it there.</summary>
    private static (double Value, double[] Heights) Tangent(
        PortfolioReward reward,
        IReadOnlyList<double[][]> worlds,
        double[] shares
    )
    {
        var (mean, heights) = (0.0, new double[shares.Length]);
        Span<double> gradient = stackalloc double[reward.Inputs];
        foreach (var world in worlds)
        {
            var mix = reward.Mix(shares, world);
            var value = reward.Differentiate(mix, gradient);
            mean += value / worlds.Count;
            for (var arm = 0; arm < heights.Length; arm++)
            {
                heights[arm] += (value + Rise(gradient, mix, world[arm])) / worlds.Count;
            }
        }

        return (mean, heights);
    }

    private static double Rise(ReadOnlySpan<double> gradient, double[] from, double[] to)
    {
        var rise = 0.0;
        for (var i = 0; i < gradient.Length; i++)
        {
            rise += gradient[i] * (to[i] - from[i]);
        }

        return rise;
    }
}
