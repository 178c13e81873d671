using Longview.Core.Definitions;

namespace Longview.Core.Policies;

/// <summary>
/// Reserved Online Stochastic Convex Optimization for Commitment, by Jiang and Tang. Stage I, the reserve, steers its
/// own mean outcome toward the best, and its history becomes the portfolio. Stage II earns as RAEC's does.
/// </summary>
internal sealed class Roscoc : Policy
{
    private const double LeastChanceOfDrift = 0.8;

    private readonly DualStage _reserve;
    private readonly IStage _earning;

    public Roscoc(Design design, ulong seed, RoscocSettings settings)
        : base(design, seed, settings)
    {
        _reserve = new(design, settings, Evidence);
        _earning = IStage.Earning(design, settings.EarnScale, Evidence, EliminationList);
    }

    public override bool IsReserving => !_reserve.IsFinished;

    public override EpochProgress? Epoch => IsReserving ? null : _earning.Progress;

    public override long? ReserveLeft => IsReserving ? _reserve.Reserve - Evidence.TotalAssigned : 0;

    public override bool IsActive(Period period, int arm) =>
        period == Period.Before ? _earning.IsActive(arm) : !Evidence.IsRetired(arm);

    public override IReadOnlyList<double> Shares => EqualShares(Candidates);

    private ReadOnlySpan<int> Candidates => IsReserving ? _reserve.Cheapest : _earning.Candidates;

    public override Choice Choose() => DrawAmong(Candidates);

    protected override Commitment CommitOnEvidence()
    {
        double total = Evidence.Available.Sum(arm => _reserve.History[arm]);

        // The history was steered for the levels that the reserve met, so it is no guide once they have moved.
        var hasDrifted = Evidence.AllowsForDrift && Evidence.OverTime.ChanceThatInputsDrifted > LeastChanceOfDrift;
        if (total == 0 || hasDrifted || !_reserve.IsWhole)
        {
            return base.CommitOnEvidence();
        }

        var shares = _reserve.History.Select((units, arm) => Evidence.IsRetired(arm) ? 0 : units / total);
        return new(shares, CommitmentBasis.ReserveHistory);
    }

    protected override void OnAssigned(int arm)
    {
        if (!IsReserving)
        {
            _earning.OnAssigned(arm);
            return;
        }

        _reserve.OnAssigned(arm);
        if (_reserve.IsFinished)
        {
            _earning.Begin();
        }
    }

    protected override void OnSettled(int arm, ReadOnlySpan<double> outcome)
    {
        if (IsReserving)
        {
            _reserve.OnSettled(arm, outcome);
        }
        else
        {
            _earning.OnSettled(arm);
        }
    }

    protected override void OnRetired(int arm)
    {
        _reserve.FindCheapest();
        _earning.OnRetired(arm);
    }

    private protected override void OnEvidenceReplaced()
    {
        _reserve.TakeOverEvidence();
        _earning.Review();
        if (_reserve.IsFinished)
        {
            _earning.Begin();
        }
    }

    protected override void Transfer(StateCodec codec)
    {
        _reserve.Transfer(codec);
        _earning.Transfer(codec);
    }
}
