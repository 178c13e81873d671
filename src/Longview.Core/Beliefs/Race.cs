using Longview.Core.Numerics;

namespace Longview.Core.Beliefs;

/// <summary>Which of several arms has the highest true mean, under independent beliefs.</summary>
internal static class Race
{
    /// <summary>Each arm's chance of being the best, by quadrature over its own belief.</summary>
    public static double[] Chances(IReadOnlyList<Belief> beliefs)
    {
        const int Nodes = 20;
        const double Step = 0.25;
        var floor = beliefs.Max(belief => belief.Mean - (Nodes * Step * Math.Sqrt(belief.Variance)));
        var chances = new double[beliefs.Count];
        for (var arm = 0; arm < chances.Length; arm++)
        {
            for (var node = -Nodes; node <= Nodes; node++)
            {
                var value = beliefs[arm].Mean + (node * Step * Math.Sqrt(beliefs[arm].Variance));
                var chance = value < floor ? 0 : Gaussian.Density(node * Step);
                for (var other = 0; chance > 1e-12 && other < chances.Length; other++)
                {
                    chance *= other == arm ? 1 : Below(value - beliefs[other].Mean, beliefs[other].Variance);
                }

                chances[arm] += chance;
            }
        }

        var total = chances.Sum();
        return Array.ConvertAll(chances, chance => chance / total);
    }

    private static double Below(double margin, double variance) =>
        margin == 0 ? 0.5 : Gaussian.Below(margin / Math.Sqrt(variance));
}
