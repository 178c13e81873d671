namespace Longview.Core.Policies;

/// <summary>Version 3 of the paper's elimination. An arm is out for just as long as the verdict's running interval rules it out.</summary>
/// <param name="sizeOf">For the active arms, the outcomes that each needs for the stage to end. It may change as they come.</param>
/// <param name="widening">A factor of 1 or more on the thresholds.</param>
internal sealed class MeasuredStage(
    Period period,
    Func<IReadOnlyList<int>, long> sizeOf,
    double widening,
    Evidence evidence,
    List<Elimination> eliminations
) : SideBySideStage(period, evidence, eliminations)
{
    /// <summary>The arms are compared whenever their outcomes have grown by this share.</summary>
    private const double GrowthBetweenLooks = 0.05;

    private readonly Period _period = period;
    private readonly Proof _proof = new(evidence, Numerics.Look.Running, eliminations);
    private long _size;
    private bool _isFull;

    public override bool IsFinished => Active.Count == 1 || _isFull;

    protected override long LastTarget => _size;

    /// <summary>The paper's target for an epoch, with the variance in place of the bounds: each resolves half the gap of the last.</summary>
    public static long TargetOf(int epoch, long forecast) =>
        new EpochSchedule(default, epoch, Math.Max(3, forecast), Scale: 1 / 8.0).Target(epoch);

    public override void Transfer(StateCodec codec)
    {
        base.Transfer(codec);
        codec.Field(ref _size);
        codec.Field(ref _isFull);
    }

    // The outcomes of a dropped arm go on arriving, and may undo the proof against it.
    protected override bool CountsTowardLook(int arm) => true;

    protected override void Look()
    {
        foreach (var arm in Evidence.Available.Where(arm => !IsActive(arm) && !_proof.StillRulesOut(_period, arm)).ToList())
        {
            Readmit(arm);
        }

        if (!IsFinished)
        {
            EliminateTrailingArms(Threshold);
            _size = sizeOf(Active);
            _isFull = SettledPerArm >= _size;
        }

        var forecast = _period == Period.After ? Evidence.Design.UnitsAfter : Evidence.Design.UnitsBefore;
        while (Epoch < EpochSchedule.MostEpochs && TargetOf(Epoch, forecast) <= Math.Min(SettledPerArm, _size - 1))
        {
            Epoch++;
        }

        Target = Math.Clamp(_size, 1, TargetOf(Epoch, forecast));
        var toGrow = Math.Max(4 * Active.Count, GrowthBetweenLooks * Active.Count * Active.Min(Evidence.Settled));
        OutcomesUntilLook = (long)(IsFinished ? toGrow : Math.Min(toGrow, Math.Ceiling((Target - SettledPerArm) * Active.Count)));
    }

    private double Threshold(int arm, int leader, double units)
    {
        var lift = _proof.Lift(_period, arm, leader);
        return lift.Bounds.High < 0 ? widening * (lift.Bounds.High - lift.Mean.GetValueOrDefault()) : double.PositiveInfinity;
    }
}
