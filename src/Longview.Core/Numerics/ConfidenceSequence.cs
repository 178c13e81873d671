namespace Longview.Core.Numerics;

/// <summary>
/// An interval that holds the true mean at all times at once, so it may be watched. It is the empirical-Bernstein
/// sequence of Howard, Ramdas, McAuliffe and Sekhon, with a finite mixture for its boundary.
/// </summary>
/// <remarks>
/// For values in [0, 1], summed error S and surprise V, exp(bS - psi(b)V) is a supermartingale for each bet b in [0, 1),
/// where psi(b) = -log(1 - b) - b. So is an average over bets, which by Ville's inequality ever reaches 1/a with chance at most a.
/// </remarks>
public static class ConfidenceSequence
{
    /// <summary>The chance that one mean ever leaves its interval, half of it on each side.</summary>
    public const double ErrorRate = 0.05;

    private static readonly (double Size, double Psi)[] Bets =
    [
        .. Enumerable
            .Range(0, 16)
            .Select(halvings => Math.ScaleB(0.9, -halvings))
            .Select(bet => (bet, -PortableMath.Log(1 - bet) - bet)),
    ];

    /// <param name="range">Where every value must lie.</param>
    /// <param name="together">How many intervals share the error rate.</param>
    public static Interval Around(RunningMean values, Interval range, int together = 1)
    {
        if (values.Count == 0 || range.Width == 0)
        {
            return range;
        }

        var radius = MostError(values.Surprise, range.Width, together) / values.Count;
        return new(range.Clamp(values.Mean - radius), range.Clamp(values.Mean + radius));
    }

    /// <summary>A bound, for all times at once, on the summed error of values that lie within a range of that width.</summary>
    internal static double MostError(double surprise, double width, int together) =>
        width * Boundary(surprise / width / width, PortableMath.Log(Bets.Length * 2 * together / ErrorRate));

    // Newton's method on a convex function, from above: every step is still a valid boundary.
    private static double Boundary(double surprise, double logThreshold)
    {
        var error = Bets.Min(bet => (logThreshold + (bet.Psi * surprise)) / bet.Size);
        for (var step = 0; step < 3; step++)
        {
            var (wealth, slope) = (0.0, 0.0);
            foreach (var (size, psi) in Bets)
            {
                var part = PortableMath.Exp((size * error) - (psi * surprise));
                wealth += part;
                slope += size * part;
            }

            error -= (PortableMath.Log(wealth) - logThreshold) * wealth / slope;
        }

        return error;
    }
}
