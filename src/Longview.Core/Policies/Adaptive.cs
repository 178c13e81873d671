using Longview.Core.Beliefs;
using Longview.Core.Definitions;
using Longview.Core.Estimates;
using Longview.Core.Numerics;
using Longview.Core.Portfolios;

namespace Longview.Core.Policies;

/// <summary>
/// Sends traffic where a unit is worth most: what it earns now, plus what it teaches about each reward, times the units
/// still to be served under that reward. Weights are set for a batch of units at a time. See docs/adaptive.md.
/// </summary>
internal sealed class Adaptive : Policy
{
    /// <summary>A portfolio's doubts are slow to find, so they serve until the settled outcomes have grown by this factor.</summary>
    private const double PortfolioGrowth = 1.25;

    /// <summary>In version 2, lessons about committing to an arm count this much more: under drift, early verdicts are less safe.</summary>
    private const double StakeFactor = 1.6;

    /// <summary>In version 2, the part of its share so far that the arm with the most units keeps.</summary>
    private const double YardstickShare = 0.8;

    /// <summary>An arm with less of a mix is not worth traffic for its proof.</summary>
    private const double SlightShare = 1e-4;

    private readonly bool _proves;
    private Batch _batch;

    // The batch that would start with the next unit. It is a cache, and no part of the state.
    private Batch? _next;

    public Adaptive(Design design, ulong seed, AdaptiveSettings settings)
        : base(design, seed, settings)
    {
        _proves = settings.Proves;
        _batch = new(design.Arms.Count);
    }

    public override bool IsReserving => Current.IsReserving.Value;

    public override IReadOnlyList<double> Shares => Current.Weights;

    private Batch Current =>
        Evidence.TotalAssigned < _batch.End && Evidence.TotalSettled < _batch.StaleAt ? _batch : _next ??= Plan();

    public override Choice Choose()
    {
        var weights = Current.Weights;
        var arm = Draws.Pick(weights, AssignmentDraws.Fraction(Evidence.TotalAssigned));
        return new(arm, weights[arm]);
    }

    protected override Commitment CommitOnEvidence()
    {
        int[] arms = [.. Evidence.Available.Where(arm => Evidence.Settled(arm) > 0)];
        if (Design.Portfolio is { } portfolio)
        {
            var shares = Evidence.PortfolioBeliefs(portfolio, arms, Seed, Evidence.AllowsForDrift).BestShares();
            return new(Evidence.ByArm(arms, shares), CommitmentBasis.BestPortfolio);
        }

        var beliefs = Evidence.Beliefs(Period.After, arms);
        var best = beliefs.Max(belief => belief.Mean);
        return CommitToAnyOf(arms.Where((_, i) => beliefs[i].Mean == best), CommitmentBasis.BestBelief);
    }

    protected override void BeforeAssigning()
    {
        var current = Current;
        if (current != _batch)
        {
            Evidence.EndStretch();
        }

        (_batch, _next) = (current, null);
    }

    protected override void OnSettled(int arm, ReadOnlySpan<double> outcome) => _next = null;

    private protected override void OnEvidenceMoved() => _next = null;

    protected override void OnRetired(int arm) => (_batch, _next) = (new(Evidence.Arms), null);

    protected override void Transfer(StateCodec codec)
    {
        codec.Items<double>(_batch.Weights);
        codec.Items<double>(_batch.PortfolioDoubts);
        codec.Field(ref _batch.PortfolioStaleAt);
        codec.Field(ref _batch.End);
        codec.Field(ref _batch.StaleAt);
        var isReserving = codec.Value(_batch.IsReserving.Value);
        _batch.IsReserving = new(() => isReserving);
    }

    private Batch Plan()
    {
        int[] arms = [.. Evidence.Available];
        var (assigned, settled) = (Evidence.TotalAssigned, Evidence.TotalSettled);
        var size = 1 + (assigned / 20);
        var batch = new Batch(Evidence.Arms) { End = assigned + size, StaleAt = settled + 1 + (settled / 10) };

        // Units in flight mark how long a lesson takes to arrive. Past the forecast, traffic is taken to go on for a while.
        double unitsLeft = Math.Max(Design.UnitsBefore - assigned - Evidence.TotalInFlight, size);
        var before = Evidence.Beliefs(Period.Before, arms);
        var forEarning = Lessons.ForEarning(before);
        var after = Design.Portfolio is null ? Evidence.Beliefs(Period.After, arms) : before;
        var forCommitting = Design.Portfolio is null ? Lessons.ForCommitting(after, unitsLeft) : PortfolioLessons(arms, batch);
        Bid BidOf(int i, double stake) =>
            new(
                before[i].Mean,
                (unitsLeft * forEarning[i]) + (stake * forCommitting[i]),
                OutcomesBehind(arms[i], after[i]),
                Evidence.InFlight(arms[i])
            );
        Bid[] Bids(double stake)
        {
            var bids = new Bid[arms.Length];
            for (var i = 0; i < bids.Length; i++)
            {
                bids[i] = BidOf(i, stake);
            }

            return bids;
        }

        var weighsMore = Evidence.AllowsForDrift && Design.Portfolio is null;
        var bid = Auction.Clear(Bids(weighsMore ? StakeFactor * Design.UnitsAfter : Design.UnitsAfter), size);
        double[] shares = [.. bid];

        // The stage is only a label, which a simulation never asks for: reserving if the date moves over a quarter of the batch.
        var withoutTheDate = Bids(stake: 0);
        batch.IsReserving = new(() => settled == 0 || bid.Zip(Auction.Clear(withoutTheDate, size), Math.Min).Sum() < 0.75);
        if (Evidence.AllowsForDrift && settled > 0)
        {
            KeepYardstickRunning(arms, before, shares);
        }

        Evidence.ByArm(arms, shares).CopyTo(batch.Weights, 0);
        if (_proves && settled > 0 && Challenger(arms, after) is { } challenger)
        {
            ProofTraffic.Apply(ProofAt(Look.Running), challenger, batch.Weights);
        }

        return batch;
    }

    /// <summary>The best arm but the incumbent, or the best mix. Null if no arm may be chosen, or the incumbent broke a guardrail.</summary>
    private double[]? Challenger(int[] arms, Belief[] after)
    {
        var allowed = Design.Guardrails.Count > 0 ? Evidence.SafeArms() : arms;
        int[] rivals = [.. Enumerable.Range(0, arms.Length).Where(i => arms[i] != Design.Incumbent && allowed.Contains(arms[i]))];
        if (rivals.Length == 0 || Breaches.Exists(breach => breach.Arm == Design.Incumbent))
        {
            return null;
        }

        if (Design.Portfolio is not { } portfolio)
        {
            return Evidence.ByArm([arms[rivals.MaxBy(i => after[i].Mean)]], [1]);
        }

        var outcomes = Evidence.PortfolioBeliefs(portfolio, allowed, Seed, allowForDrift: true).Means();
        var shares = Array.ConvertAll(BestPortfolio.Solve(portfolio, [outcomes], tolerance: 1e-4, Evidence.Abandon), share =>
            share < SlightShare ? 0 : share
        );
        var total = shares.Sum();
        return Evidence.ByArm(allowed, Array.ConvertAll(shares, share => share / total));
    }

    // Outcomes from a time whose level is in doubt count for less than their number.
    private double OutcomesBehind(int arm, Belief belief) =>
        Evidence.AllowsForDrift ? Math.Clamp(belief.Units, 1, Evidence.Settled(arm) + 1) : Evidence.Settled(arm) + 1;

    /// <summary>
    /// An arm that is tried alone teaches little, since the level may have moved. So the arm with the most units goes on
    /// beside it, as long as that costs nothing because it also earns most.
    /// </summary>
    private void KeepYardstickRunning(int[] arms, Belief[] before, double[] shares)
    {
        var yardstick = Enumerable.Range(0, arms.Length).MaxBy(i => Evidence.Assigned(arms[i]));
        var least = YardstickShare * Evidence.Assigned(arms[yardstick]) / Math.Max(1, Evidence.TotalAssigned);
        if (shares[yardstick] >= least || before[yardstick].Mean < before.Max(belief => belief.Mean))
        {
            return;
        }

        var shrink = (1 - least) / (1 - shares[yardstick]);
        for (var i = 0; i < shares.Length; i++)
        {
            shares[i] = i == yardstick ? least : shrink * shares[i];
        }
    }

    // Doubt falls as 1 / outcomes, so it is kept multiplied by them, and one more outcome takes the difference off.
    private double[] PortfolioLessons(int[] arms, Batch batch)
    {
        const double Weight = 0.5;
        _batch.PortfolioDoubts.CopyTo(batch.PortfolioDoubts, 0);
        batch.PortfolioStaleAt = _batch.PortfolioStaleAt;
        if (Evidence.TotalSettled >= batch.PortfolioStaleAt)
        {
            var doubts = Evidence.PortfolioBeliefs(Design.Portfolio!, arms, Seed, Evidence.AllowsForDrift).Doubts();
            Evidence
                .ByArm(arms, [.. doubts.Select((doubt, i) => doubt * (Evidence.Settled(arms[i]) + 1))])
                .CopyTo(batch.PortfolioDoubts, 0);
            batch.PortfolioStaleAt = 1 + (long)(PortfolioGrowth * Evidence.TotalSettled);
        }

        return Array.ConvertAll(arms, arm =>
            Weight * batch.PortfolioDoubts[arm] / (Evidence.Settled(arm) + 1.0) / (Evidence.Settled(arm) + 2.0)
        );
    }

    /// <summary>Weights that hold until so many units have been assigned, or so many have settled.</summary>
    private sealed class Batch(int arms)
    {
        public readonly double[] Weights = new double[arms];
        public readonly double[] PortfolioDoubts = new double[arms];
        public long PortfolioStaleAt;
        public long End;
        public long StaleAt;
        public Lazy<bool> IsReserving = new(() => false);
    }
}
