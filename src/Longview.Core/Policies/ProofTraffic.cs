namespace Longview.Core.Policies;

/// <summary>What <c>"prove": true</c> changes in a batch of <c>adaptive</c>: the challenger and the incumbent run side by side.</summary>
/// <remarks>Its constants are part of version 3 of that policy.</remarks>
internal static class ProofTraffic
{
    /// <summary>
    /// The two share their traffic evenly, and get at least what an even split of all arms would give them. That stops while
    /// the gain is proved, or the challenger trails by a standard error.
    /// </summary>
    /// <param name="challenger">For every arm, its share of what would be committed to if the incumbent were not.</param>
    /// <param name="shares">For every arm. They are changed in place.</param>
    public static void Apply(Proof proof, double[] challenger, double[] shares)
    {
        var (incumbent, gain) = (proof.Evidence.Design.Incumbent, proof.Gain(challenger));
        if (challenger[incumbent] == 1 || gain.Bounds.Low > 0 || gain.Mean < -gain.StandardError)
        {
            return;
        }

        bool IsCompared(int arm) => arm == incumbent || challenger[arm] > 0;
        var joint = Enumerable.Range(0, shares.Length).Where(IsCompared).Sum(arm => shares[arm]);
        var others = Enumerable.Range(0, shares.Length).Where(arm => !IsCompared(arm)).Sum(arm => shares[arm]);
        var wanted = others > 0 ? Math.Max(joint, 2.0 / proof.Evidence.Available.Count()) : 1;
        for (var arm = 0; arm < shares.Length; arm++)
        {
            var even = (challenger[arm] + (arm == incumbent ? 1 : 0)) / 2;
            shares[arm] = IsCompared(arm) || others == 0 ? wanted * even : shares[arm] * (1 - wanted) / others;
        }
    }
}
