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

    /// <summary>Each segment's own, if each gets an arm of its own. The weights are then the shares of traffic that the arms get.</summary>
    internal ImmutableArray<Commitment> Segments { get; init; } = [];

    /// <summary>The arm with the largest share.</summary>
    internal int Arm => Weights.IndexOf(Weights.Max());

    /// <summary>What the units of a segment get.</summary>
    internal Commitment In(int? segment) => Segments.IsEmpty || segment is null ? this : Segments[segment.Value];

    internal static Commitment OfSegments(Commitment[] segments, double[] shares)
    {
        var weights = new double[segments[0].Weights.Length];
        foreach (var (part, share) in segments.Zip(shares))
        {
            weights[part.Arm] += share;
        }

        var total = weights.Sum();
        var isInformed = Array.Exists(segments, part => part.Basis != CommitmentBasis.Incumbent);
        return new(weights.Select(weight => weight / total), isInformed ? CommitmentBasis.BestBelief : CommitmentBasis.Incumbent)
        {
            Segments = [.. segments],
        };
    }

    public static Commitment To(int arm, int arms, CommitmentBasis basis)
    {
        var weights = new double[arms];
        weights[arm] = 1;
        return new(weights, basis);
    }
}
