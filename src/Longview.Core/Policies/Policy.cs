using Longview.Core.Definitions;
using Longview.Core.Estimates;
using Longview.Core.Numerics;
using Longview.Core.Portfolios;

namespace Longview.Core.Policies;

/// <summary>An arm for the next unit, and the exact chance with which it was drawn.</summary>
public readonly record struct Choice(int Arm, double Probability);

/// <summary>
/// One run of an allocation rule. <see cref="Choose"/> and <see cref="Commit"/> decide, and change nothing.
/// <c>Assign</c>, <c>Settle</c> and <see cref="Retire"/> evolve, and are all that changes the state,
/// so the state is a fold of the log. Outcomes may settle late, in any order, or never.
/// </summary>
public abstract class Policy(Design design, ulong seed)
{
    private readonly Draws _commitmentDraws = new(seed, DrawPurpose.Commitment);
    private readonly int _guardrails = design.Guardrails.Count;

    /// <summary>For the live policies. From version 2 on they allow for drift, and no two experiments share their draws.</summary>
    private protected Policy(Design design, ulong seed, PolicySettings settings)
        : this(design, settings.HasPrivateKeys ? Seeds.ForExperiment(design.Id, seed) : seed)
    {
        if (settings.AllowsForDrift)
        {
            Evidence.KeepTimes(settings.ChosenVersion);
        }
    }

    public Evidence Evidence { get; } = new(design);

    /// <summary>Every elimination so far, in order.</summary>
    public IReadOnlyList<Elimination> Eliminations => EliminationList;

    /// <summary>Whether traffic is now spent on learning the reward after the date.</summary>
    public abstract bool IsReserving { get; }

    /// <summary>In order. Each retired its arm, unless that is the incumbent.</summary>
    internal List<Breach> Breaches { get; } = [];

    protected Design Design { get; } = design;

    /// <summary>Indexed by the number of units assigned so far.</summary>
    protected Draws AssignmentDraws { get; } = new(seed, DrawPurpose.Assignment);

    private protected ulong Seed { get; } = seed;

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
    public Commitment Commit()
    {
        if (!Evidence.Available.Any(arm => Evidence.Settled(arm) > 0))
        {
            return Commitment.To(Design.Incumbent, Evidence.Arms, CommitmentBasis.Incumbent);
        }

        var usual = CommitOnEvidence();
        var safe = _guardrails > 0 ? Evidence.SafeArms() : [];
        var isUsualSafe = usual.Weights.Index().All(share => share.Item == 0 || safe.Contains(share.Index));
        return safe.Length == 0 || isUsualSafe ? usual : CommitToBestOf(safe);
    }

    public void Assign(int arm) => Assign(arm, Evidence.TotalAssigned, hour: 0);

    /// <summary>The unit counts as the latest one assigned.</summary>
    /// <param name="outcome">A value for each metric, within its bounds.</param>
    public void Settle(int arm, ReadOnlySpan<double> outcome) => Settle(arm, outcome, place: long.MaxValue);

    /// <summary>At least one arm must remain.</summary>
    public void Retire(int arm)
    {
        Evidence.Retire(arm);
        OnRetired(arm);
    }

    internal Proof ProofAt(Look look) => new(Evidence, look, EliminationList);

    /// <inheritdoc cref="Evidence.Assign(int, long, long)"/>
    internal void Assign(int arm, long place, long hour)
    {
        BeforeAssigning();
        Evidence.Assign(arm, place, hour);
        OnAssigned(arm);
    }

    /// <inheritdoc cref="Evidence.Settle(int, ReadOnlySpan{double}, long, long)"/>
    internal void Settle(int arm, ReadOnlySpan<double> outcome, long place)
    {
        Evidence.Settle(arm, outcome, place);
        OnSettled(arm, outcome);
        if (_guardrails == 0 || !Breach.IsLookDue(Evidence, arm))
        {
            return;
        }

        CheckGuardrails(arm);

        // An incumbent that gets no traffic is still moved by the level.
        if (Evidence.MeasuresVariance && arm != Design.Incumbent)
        {
            CheckGuardrails(Design.Incumbent);
        }
    }

    /// <inheritdoc cref="Evidence.Exclude"/>
    internal void Exclude(int arm, long place)
    {
        Evidence.Exclude(arm, place);
        OnExcluded();
    }

    /// <summary>For a policy that has seen no unit: takes on all the outcomes so far, and judges every arm on them.</summary>
    internal void TakeOver(Evidence evidence, List<Breach> breaches, List<int> retired)
    {
        // First, so that no retired arm can drop another.
        Breaches.AddRange(breaches);
        retired.ForEach(Retire);
        Evidence.CopyFrom(evidence);
        retired.ForEach(Evidence.Retire);
        Evidence.EndStretch();
        OnEvidenceReplaced();
    }

    internal void TransferAll(StateCodec codec)
    {
        Evidence.Transfer(codec);
        codec.List(EliminationList);
        codec.List(Breaches);
        Transfer(codec);
    }

    /// <summary>Called only when an available arm has a settled outcome.</summary>
    protected virtual Commitment CommitOnEvidence() =>
        CommitToBestOf([.. Evidence.Available.Where(arm => Evidence.Settled(arm) > 0)]);

    private Commitment CommitToBestOf(int[] arms)
    {
        if (Design.Portfolio is not { } portfolio)
        {
            return CommitToBestMean(arms);
        }

        var outcomes = Evidence.AllowsForDrift
            ? Evidence.PortfolioBeliefs(portfolio, arms, Seed, allowForDrift: true).Means()
            : Array.ConvertAll(arms, Evidence.MeanOutcome);
        var shares = BestPortfolio.Solve(portfolio, [outcomes], BestPortfolio.FullPrecision, Evidence.Abandon);
        return new(Evidence.ByArm(arms, shares), CommitmentBasis.BestPortfolio);
    }

    protected Commitment CommitToBestMean(IEnumerable<int> candidates)
    {
        int[] arms = [.. candidates];
        var means = Array.ConvertAll(arms, arm => Evidence.Mean(Period.After, arm));
        if (Evidence.AllowsForDrift)
        {
            var beliefs = Evidence.Beliefs(Period.After, arms);
            means = [.. means.Select((seen, i) => seen is null ? seen : beliefs[i].Mean)];
        }

        var best = means.Max();
        return CommitToAnyOf(arms.Where((_, i) => means[i] == best), CommitmentBasis.BestMean);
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

    private protected virtual void OnExcluded() { }

    private protected virtual void OnEvidenceReplaced() { }

    /// <summary>Lists every field that the policy changes after it is constructed.</summary>
    protected virtual void Transfer(StateCodec codec) { }

    private void CheckGuardrails(int arm)
    {
        for (var guardrail = 0; guardrail < _guardrails && !Evidence.IsRetired(arm); guardrail++)
        {
            if (
                Breach.Prove(Design, Evidence, arm, guardrail) is not { } breach
                || Breaches.Exists(known => known.Arm == arm && known.Guardrail == breach.Guardrail)
            )
            {
                continue;
            }

            Breaches.Add(breach);
            if (arm != Design.Incumbent)
            {
                Retire(arm);
            }
        }
    }
}
