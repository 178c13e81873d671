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

    /// <summary>Each segment's own policy, if each gets an arm of its own. They work on the segments of this one's evidence.</summary>
    internal Policy[] Segments { get; private protected init; } = [];

    /// <summary>This policy and its segments', each with its segment.</summary>
    internal IEnumerable<(Policy Policy, int? Segment)> WithSegments =>
        Segments.Select((part, segment) => (part, (int?)segment)).Prepend((this, null));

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

    /// <summary>The policy that allocates the segment's units.</summary>
    internal Policy In(int? segment) => Segments.Length > 0 && segment is { } index ? Segments[index] : this;

    /// <summary>For describing one segment: its own policy, or else one that only holds its evidence.</summary>
    internal Policy ViewOf(int segment)
    {
        if (Segments.Length > 0)
        {
            return Segments[segment];
        }

        var view = UniformSettings.Judge(Design.In(segment), Seed);
        view.TakeOver(
            Evidence.Segments[segment],
            [.. Enumerable.Range(0, Evidence.Arms).Where(Evidence.IsRetired)],
            former: null
        );
        return view;
    }

    /// <summary>What would be locked in if the date were now.</summary>
    public Commitment Commit()
    {
        if (Segments.Length > 0)
        {
            return Commitment.OfSegments(Array.ConvertAll(Segments, part => part.Commit()), Evidence.SegmentShares());
        }

        if (Evidence.Siblings is { Whole.TotalSettled: > 0 } siblings)
        {
            return CommitOnAllSegments(siblings);
        }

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
        foreach (var part in Segments.Where(part => !part.Evidence.IsRetired(arm)))
        {
            part.Retire(arm);
        }

        Evidence.Retire(arm);
        OnRetired(arm);
    }

    internal Proof ProofAt(Look look) => new(Evidence, look, EliminationList, Segments);

    /// <inheritdoc cref="Evidence.Assign(int, long, long, Traits?)"/>
    internal void Assign(int arm, long place, long hour, Traits? traits = null)
    {
        var allocator = In(traits?.Segment);
        allocator.BeforeAssigning();
        Evidence.Assign(arm, place, hour, traits);
        allocator.OnAssigned(arm);
    }

    /// <inheritdoc cref="Evidence.Settle(int, ReadOnlySpan{double}, long, long, Traits?)"/>
    internal void Settle(int arm, ReadOnlySpan<double> outcome, long place, Traits? traits = null)
    {
        Evidence.Settle(arm, outcome, place, traits: traits);
        var allocator = In(traits?.Segment);
        allocator.OnSettled(arm, outcome);
        if (Evidence.Pool is { HasJustTold: true })
        {
            Array.ForEach(Segments, part => part.OnEvidenceMoved());
        }

        if (_guardrails > 0 && Breach.IsLookDue(allocator.Evidence, arm))
        {
            allocator.LookAtGuardrails(arm);
            RetireIfNoSegmentHas(arm);
        }
    }

    /// <inheritdoc cref="Evidence.Exclude"/>
    internal void Exclude(int arm, long place, Traits? traits = null)
    {
        Evidence.Exclude(arm, place, traits);
        In(traits?.Segment).OnEvidenceMoved();
    }

    /// <summary>For a policy that has seen no unit: takes on all the outcomes so far, and judges every arm on them.</summary>
    /// <param name="retired">The arms that stay retired, whatever the guardrails say.</param>
    /// <param name="former">Its breaches stand while their guardrails do. With none, no guardrail is judged.</param>
    internal void TakeOver(Evidence evidence, List<int> retired, Policy? former)
    {
        List<(Policy Policy, int? Segment)> allocators = [.. WithSegments.Skip(Segments.Length > 0 ? 1 : 0)];
        var gone = allocators.ConvertAll(each =>
            each.Policy.ReviewBreaches(evidence.In(each.Segment), retired, former?.In(each.Segment))
        );

        // First, so that no retired arm can drop another.
        foreach (var ((allocator, _), arms) in allocators.Zip(gone))
        {
            arms.ForEach(allocator.Retire);
        }

        Evidence.CopyFrom(evidence);
        foreach (var ((allocator, _), arms) in allocators.Zip(gone))
        {
            arms.ForEach(allocator.Evidence.Retire);
        }

        gone[0].ForEach(RetireIfNoSegmentHas);
        Evidence.EndStretch();
        allocators.ForEach(each => each.Policy.OnEvidenceReplaced());
    }

    internal void TransferAll(StateCodec codec)
    {
        Evidence.Transfer(codec);
        foreach (var (policy, _) in WithSegments)
        {
            codec.List(policy.EliminationList);
            codec.List(policy.Breaches);
            policy.Transfer(codec);
        }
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

    /// <summary>A unit was excluded, or another segment has told what it has learnt.</summary>
    private protected virtual void OnEvidenceMoved() { }

    private protected virtual void OnEvidenceReplaced() { }

    /// <summary>Lists every field that the policy changes after it is constructed.</summary>
    protected virtual void Transfer(StateCodec codec) { }

    /// <summary>A segment with few outcomes of its own, or none, goes by the others'.</summary>
    private Commitment CommitOnAllSegments(SegmentPool siblings)
    {
        int[] known = [.. Evidence.Available.Where(arm => siblings.Whole.Settled(arm) > 0)];
        int[] safe =
        [
            .. known.Where(arm =>
                Design.Guardrails.All(guardrail => (Evidence.Settled(arm) > 0 ? Evidence : siblings.Whole).Meets(guardrail, arm))
            ),
        ];
        var allowed = safe.Length > 0 ? safe : known;
        var arms = Array.Exists(allowed, arm => IsActive(Period.After, arm))
            ? Array.FindAll(allowed, arm => IsActive(Period.After, arm))
            : allowed;
        if (arms.Length == 0)
        {
            return Commitment.To(Design.Incumbent, Evidence.Arms, CommitmentBasis.Incumbent);
        }

        var beliefs = siblings.Beliefs(Evidence, Period.After, arms, isFresh: true);
        var best = beliefs.Max(belief => belief.Mean);
        return CommitToAnyOf(arms.Where((_, i) => beliefs[i].Mean == best), CommitmentBasis.BestBelief);
    }

    /// <summary>Returns all the arms that are to be retired.</summary>
    private List<int> ReviewBreaches(Evidence evidence, List<int> retired, Policy? former)
    {
        if (former is not null)
        {
            Breaches.AddRange(
                Enumerable
                    .Range(0, evidence.Arms)
                    .Except(retired)
                    .SelectMany(arm => Breach.Review(Design, evidence, arm, former.Design, former.Breaches))
            );
        }

        return [.. retired, .. Breaches.Select(breach => breach.Arm).Distinct().Where(arm => arm != Design.Incumbent)];
    }

    private void RetireIfNoSegmentHas(int arm)
    {
        if (Segments.Length > 0 && !Evidence.IsRetired(arm) && Array.TrueForAll(Segments, part => part.Evidence.IsRetired(arm)))
        {
            Evidence.Retire(arm);
        }
    }

    private void LookAtGuardrails(int arm)
    {
        CheckGuardrails(arm);

        // An incumbent that gets no traffic is still moved by the level.
        if (Evidence.MeasuresVariance && arm != Design.Incumbent)
        {
            CheckGuardrails(Design.Incumbent);
        }
    }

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
