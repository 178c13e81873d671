using Longview.Core.Definitions;

namespace Longview.Core.Policies;

/// <summary>
/// Reserved Arm Eliminations for Commitment, by Jiang and Tang. Stage I, the reserve, eliminates arms by their reward
/// after the date, for a number of epochs fixed in advance. Stage II earns, eliminating by the reward before it.
/// </summary>
internal sealed class Raec : Policy
{
    private readonly RaecSettings _settings;
    private readonly IStage _reserve;
    private readonly IStage _earning;

    public Raec(Design design, ulong seed, RaecSettings settings)
        : base(design, seed, settings)
    {
        _settings = settings;
        _reserve = IStage.Reserve(design, settings, Evidence, EliminationList);
        _earning = IStage.Earning(design, settings.EarnScale, Evidence, EliminationList);
        _reserve.Begin();
        EarnOnceReserved();
    }

    public override bool IsReserving => !_reserve.IsFinished;

    public override EpochProgress? Epoch => Stage.Progress;

    public override long? ReserveLeft => _reserve.UnitsLeft;

    public override IReadOnlyList<double> Shares => EqualShares(Candidates);

    private IStage Stage => IsReserving ? _reserve : _earning;

    private ReadOnlySpan<int> Candidates => _settings.Order == SamplingOrder.Blocks ? Stage.Candidates[..1] : Stage.Candidates;

    public override bool IsActive(Period period, int arm) => (period == Period.After ? _reserve : _earning).IsActive(arm);

    public override Choice Choose() => DrawAmong(Candidates);

    protected override Commitment CommitOnEvidence() =>
        _settings.Commit == CommitRule.Best
            ? CommitToBestMean(_reserve.Active)
            : CommitToAnyOf(_reserve.Active, CommitmentBasis.RandomSurvivor);

    protected override void OnAssigned(int arm)
    {
        _reserve.OnAssigned(arm);
        _earning.OnAssigned(arm);
    }

    protected override void OnSettled(int arm, ReadOnlySpan<double> outcome)
    {
        _reserve.OnSettled(arm);
        _earning.OnSettled(arm);
        EarnOnceReserved();
    }

    protected override void OnRetired(int arm)
    {
        _reserve.OnRetired(arm);
        _earning.OnRetired(arm);
        EarnOnceReserved();
    }

    private protected override void OnEvidenceReplaced()
    {
        _reserve.Review();
        _earning.Review();
        EarnOnceReserved();
    }

    protected override void Transfer(StateCodec codec)
    {
        _reserve.Transfer(codec);
        _earning.Transfer(codec);
    }

    private void EarnOnceReserved()
    {
        if (!_earning.HasBegun && _reserve.IsFinished)
        {
            _earning.Begin();
        }
    }
}
