using Longview.Core.Numerics;

namespace Longview.Core.Beliefs;

/// <summary>
/// What one more outcome of each arm teaches: the regret that it is expected to save on every later unit. The constants
/// were chosen on randomly drawn scenarios, and are part of version 1 of the adaptive policy.
/// </summary>
internal static class Lessons
{
    /// <summary>The leader's lessons count for less, since it tends to get traffic anyway.</summary>
    private const double LeadersWeight = 0.7;

    /// <summary>
    /// For a choice that is made afresh for every unit. Regret grows with an arm's variance at the density of a tie with
    /// the leader, and one more outcome takes a share of 1 / Units off that variance.
    /// </summary>
    public static double[] ForEarning(Belief[] beliefs)
    {
        const double Weight = 0.25;
        const double Narrowing = 0.7;
        var leader = Leader(beliefs, except: -1);
        var lessons = new double[beliefs.Length];
        for (var arm = 0; arm < lessons.Length; arm++)
        {
            var (own, leaders) = (Narrowing * beliefs[arm].Variance, Narrowing * beliefs[leader].Variance);
            var spread = Math.Sqrt(own + leaders);
            var tie =
                arm == leader || spread == 0
                    ? 0
                    : Weight * Gaussian.Density((beliefs[leader].Mean - beliefs[arm].Mean) / spread) / spread;
            lessons[arm] += tie * own / (beliefs[arm].Units + 1);
            lessons[leader] += LeadersWeight * tie * leaders / (beliefs[leader].Units + 1);
        }

        return lessons;
    }

    /// <summary>
    /// For a choice that is made once: the knowledge gradient of Frazier, Powell and Dayanik, per outcome, at its best over
    /// runs of further outcomes that still fit before the date. One outcome seldom changes a choice, but a run can.
    /// </summary>
    public static double[] ForCommitting(Belief[] beliefs, double unitsLeft)
    {
        const double Weight = 0.8;

        // The rival's estimate will move too.
        const double RivalsShare = 0.4;

        // A run that may stop or go on is worth more than a fixed one, but with many arms their lessons overlap.
        var widening = 2.55 / Math.Sqrt(Math.Sqrt(beliefs.Length));
        var leader = Leader(beliefs, except: -1);
        var second = beliefs.Length > 1 ? Leader(beliefs, except: leader) : leader;
        var lessons = new double[beliefs.Length];
        for (var arm = 0; arm < lessons.Length; arm++)
        {
            var (own, rival) = (beliefs[arm], beliefs[arm == leader ? second : leader]);
            var (gap, drift) = (Math.Abs(own.Mean - rival.Mean), widening * RivalsShare * rival.Variance);
            var longest = Math.Max(1, Math.Min(unitsLeft, 40 * own.Units));
            for (var run = Math.Clamp(own.Units / 16, 1, longest); run <= longest; run *= 3)
            {
                var gain =
                    ExpectedGain(gap, drift + (widening * own.Variance * run / (run + own.Units))) - ExpectedGain(gap, drift);
                lessons[arm] = Math.Max(lessons[arm], Weight * (own.Mean > rival.Mean ? LeadersWeight : 1) * gain / run);
            }
        }

        return lessons;
    }

    /// <summary>From being free to switch, once a lead of this size has moved by a normal amount.</summary>
    private static double ExpectedGain(double gap, double variance) =>
        Math.Sqrt(variance) is > 0 and var spread
            ? (spread * Gaussian.Density(gap / spread)) - (gap * Gaussian.Below(-gap / spread))
            : 0;

    // The first of equals.
    private static int Leader(Belief[] beliefs, int except)
    {
        var leader = except == 0 ? 1 : 0;
        for (var arm = leader + 1; arm < beliefs.Length; arm++)
        {
            if (arm != except && beliefs[arm].Mean > beliefs[leader].Mean)
            {
                leader = arm;
            }
        }

        return leader;
    }
}
