namespace Longview.Core.Policies;

/// <summary>Version 2 of the paper's elimination. The epochs, their targets and their thresholds are the paper's.</summary>
/// <param name="rewardWidth">Turns a threshold into the user's units.</param>
internal sealed class SharedTimeStage(
    EpochSchedule schedule,
    double rewardWidth,
    Evidence evidence,
    List<Elimination> eliminations
) : SideBySideStage(schedule.Period, evidence, eliminations)
{
    /// <summary>Within an epoch, the arms are compared whenever their outcomes have grown by this share.</summary>
    private const double GrowthBetweenLooks = 0.25;

    public override bool IsFinished => Active.Count == 1 || Epoch > schedule.Epochs;

    protected override long LastTarget => schedule.Target(schedule.Epochs);

    protected override bool CountsTowardLook(int arm) => !IsFinished && IsActive(arm);

    // Samples from an earlier stage may fill several epochs at once.
    protected override void Look()
    {
        while (!IsFinished)
        {
            Target = schedule.Target(Epoch);
            var isFilled = SettledPerArm >= Target;

            // It is the epoch's threshold if the two share just the epoch's target, and wider if they share less.
            EliminateTrailingArms((_, _, units) => EpochSchedule.Threshold(Epoch) * rewardWidth * Math.Sqrt(Target / units));
            if (!isFilled && SettledPerArm < Target)
            {
                var toTarget = Math.Ceiling((Target - SettledPerArm) * Active.Count);
                var toGrow = Active.Count * Math.Max(8, GrowthBetweenLooks * Active.Min(Evidence.Settled));
                OutcomesUntilLook = (long)Math.Min(toTarget, toGrow);
                return;
            }

            Epoch++;
        }
    }
}
