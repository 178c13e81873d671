using System.Collections.Immutable;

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

    /// <summary>The shares that the arms had of the reserve.</summary>
    ReserveHistory,

    /// <summary>The shares that earn most after the date, on the estimates.</summary>
    BestPortfolio,

    /// <summary>The arm with the best mean after the date, once thin evidence has been drawn toward the other arms'.</summary>
    BestBelief,

    /// <summary>Over half of the units had not reported. The best arm or shares, with those counted at their defaults.</summary>
    SilentAtDefaults,

    /// <summary>The incumbent stays, because the definition asks for proof, and the policy's choice was not proved to beat it.</summary>
    NotProved,
}

/// <param name="Weights">Each arm's share of the units after the date; they sum to 1.</param>
public sealed record Commitment(ImmutableArray<double> Weights, CommitmentBasis Basis)
{
    public Commitment(IEnumerable<double> weights, CommitmentBasis basis)
        : this(weights.ToImmutableArray(), basis) { }

    public static Commitment To(int arm, int arms, CommitmentBasis basis)
    {
        var weights = new double[arms];
        weights[arm] = 1;
        return new(weights, basis);
    }
}
