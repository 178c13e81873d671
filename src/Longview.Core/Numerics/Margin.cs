namespace Longview.Core.Numerics;

/// <summary>How a result is looked at.</summary>
internal enum Look
{
    /// <summary>At any moment, however often.</summary>
    Running,

    /// <summary>Once, at a moment that was fixed before the outcomes were seen.</summary>
    Final,
}

/// <summary>How many standard errors an interval reaches each way. The two looks together are wrong in at most 5% of runs.</summary>
/// <remarks>Its constants are part of version 3 of every policy.</remarks>
internal static class Margin
{
    public const double RunningErrorRate = 0.01;
    public const double FinalErrorRate = 0.04;

    /// <summary>The outcomes for each arm at which the running interval is narrowest, in standard errors. It widens slowly either way.</summary>
    private const double TightestAt = 1000;

    /// <param name="units">The outcomes of each arm.</param>
    /// <param name="together">How many intervals share the error rate.</param>
    public static double Of(Look look, double units, double together) =>
        look == Look.Final ? Gaussian.Exceeded(FinalErrorRate / 2 / together) : Running(units, RunningErrorRate / together);

    /// <summary>The asymptotic confidence sequence of Waudby-Smith and others (arXiv 2103.06476).</summary>
    public static double Running(double units, double errorRate)
    {
        var logOdds = -2 * PortableMath.Log(errorRate);
        var time = units / TightestAt * (logOdds + PortableMath.Log(1 + logOdds));
        return Math.Sqrt((time + 1) / time * (PortableMath.Log(time + 1) + logOdds));
    }
}
