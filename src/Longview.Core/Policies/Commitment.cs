namespace Longview.Core.Policies;

/// <summary>The rule by which a commitment was chosen.</summary>
public enum CommitmentBasis
{
    /// <summary>Nothing had settled.</summary>
    Incumbent,

    /// <summary>The arm in the running with the best mean reward after the date.</summary>
    BestMean,

    /// <summary>A seeded draw among the arms in the running.</summary>
    RandomSurvivor,
}

/// <param name="Weights">Each arm's share of the units after the date; they sum to 1.</param>
public sealed record Commitment(IReadOnlyList<double> Weights, CommitmentBasis Basis)
{
    public static Commitment To(int arm, int arms, CommitmentBasis basis)
    {
        var weights = new double[arms];
        weights[arm] = 1;
        return new(weights, basis);
    }
}
