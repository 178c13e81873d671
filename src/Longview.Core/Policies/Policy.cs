using Longview.Core.Definitions;
using Longview.Core.Numerics;
using Longview.Core.Portfolios;

namespace Longview.Core.Policies;

/// <summary>An arm for the next unit, and the exact chance with which it was drawn.</summary>
public readonly record struct Choice(int Arm, double Probability);

/// <summary>
/// One run of an allocation rule. <see cref="Choose"/> and <see cref="Commit"/> decide, and change nothing.
/// <see cref="Assign"/>, <see cref="Settle"/> and <see cref="Retire"/> evolve, and are all that changes the state,
/// so the state is a fold of the log. Outcomes may settle late, in any order, or never.
/// </summary>
public abstract class Policy(Design design, ulong seed)
{
    private readonly Draws _commitmentDraws = new(seed, DrawPurpose.Commitment);

    public Evidence Evidence { get; } = new(design);

    /// <summary>Every elimination so far, in order.</summary>
    public IReadOnlyList<Elimination> Eliminations => EliminationList;

    /// <summary>Whether traffic is now spent on learning the reward after the date.</summary>
    public abstract bool IsReserving { get; }

    protected Design Design { get; } = design;

    /// <summary>Indexed by the number of units assigned so far.</summary>
    protected Draws AssignmentDraws { get; } = new(seed, DrawPurpose.Assignment);

    private protected List<Elimination> EliminationList { get; } = [];

    /// <summary>Whether the arm is still in the running under one reward.</summary>
    public virtual bool IsActive(Period period, int arm) => !Evidence.IsRetired(arm);

    /// <summary>The epoch under way, for a policy that has them.</summary>
    public virtual EpochProgress? Epoch => null;

    /// <summary>The most units that the reserve can still take; null for a policy that fixes no reserve in advance.</summary>
    public virtual long? ReserveLeft => null;

    /// <summary>Each arm's chance of getting the next unit. A policy that cannot say so cannot run live.</summary>
    public virtual IReadOnlyList<double> Shares => [];

    public abstract Choice Choose();

    /// <summary>What would be locked in if the date were now.</summary>
    public Commitment Commit() =>
        Evidence.Available.Any(arm => Evidence.Settled(arm) > 0)
            ? CommitOnEvidence()
            : Commitment.To(Design.Incumbent, Evidence.Arms, CommitmentBasis.Incumbent);

    public void Assign(int arm)
    {
        BeforeAssigning();
        Evidence.Assign(arm);
        OnAssigned(arm);
    }

    /// <param name="outcome">A value for each metric, within its bounds.</param>
    public void Settle(int arm, ReadOnlySpan<double> outcome)
    {
        Evidence.Settle(arm, outcome);
        OnSettled(arm, outcome);
    }

    /// <summary>At least one arm must remain.</summary>
    public void Retire(int arm)
    {
        Evidence.Retire(arm);
        OnRetired(arm);
    }

    internal void TransferAll(StateCodec codec)
    {
        Evidence.Transfer(codec);
        codec.List(EliminationList);
        Transfer(codec);
    }

    /// <summary>Called only when an available arm has a settled outcome.</summary>
    protected virtual Commitment CommitOnEvidence()
    {
        int[] arms = [.. Evidence.Available.Where(arm => Evidence.Settled(arm) > 0)];
        return Design.Portfolio is { } portfolio
            ? new(
                Evidence.ByArm(arms, BestPortfolio.Solve(portfolio, [Array.ConvertAll(arms, Evidence.MeanOutcome)])),
                CommitmentBasis.BestPortfolio
            )
            : CommitToBestMean(arms);
    }

    protected Commitment CommitToBestMean(IEnumerable<int> candidates)
    {
        var best = candidates.Max(arm => Evidence.Mean(Period.After, arm));
        return CommitToAnyOf(candidates.Where(arm => Evidence.Mean(Period.After, arm) == best), CommitmentBasis.BestMean);
    }

    protected Commitment CommitToAnyOf(IEnumerable<int> candidates, CommitmentBasis basis)
    {
        var arms = candidates.ToArray();
        return Commitment.To(arms[_commitmentDraws.Index(0, arms.Length)], Evidence.Arms, basis);
    }

    protected Choice DrawAmong(ReadOnlySpan<int> arms) =>
        arms.Length == 1
            ? new(arms[0], 1)
            : new(arms[AssignmentDraws.Index(Evidence.TotalAssigned, arms.Length)], 1.0 / arms.Length);

    protected double[] EqualShares(ReadOnlySpan<int> arms) =>
        Evidence.ByArm([.. arms], [.. Enumerable.Repeat(1.0 / arms.Length, arms.Length)]);

    protected virtual void BeforeAssigning() { }

    protected virtual void OnAssigned(int arm) { }

    protected virtual void OnSettled(int arm, ReadOnlySpan<double> outcome) { }

    protected virtual void OnRetired(int arm) { }

    /// <summary>Lists every field that the policy changes after it is constructed.</summary>
    protected virtual void Transfer(StateCodec codec) { }
}
