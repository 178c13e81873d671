using Longview.Core.Definitions;
using Longview.Core.Formulas;

namespace Longview.Core.Policies;

/// <summary>Arm elimination under one reward: a stage of RAEC, or ROSCOC's second. Each version of the policies has its own.</summary>
internal interface IStage
{
    bool HasBegun { get; }

    bool IsFinished { get; }

    IReadOnlyList<int> Active { get; }

    /// <summary>The arms that may take the next unit, in the order of the definition.</summary>
    ReadOnlySpan<int> Candidates { get; }

    EpochProgress? Progress { get; }

    /// <summary>The assignments needed to reach the last epoch's target, if no arm is dropped on the way.</summary>
    long UnitsLeft { get; }

    /// <summary>Stage I of RAEC.</summary>
    /// <param name="eliminations">Where to note each arm that is dropped.</param>
    static IStage Reserve(Design design, RaecSettings settings, Evidence evidence, List<Elimination> eliminations) =>
        evidence.MeasuresVariance
            ? new MeasuredStage(
                Period.After,
                active => MeasuredReserve.Size(design, settings, evidence, active),
                widening: 1,
                evidence,
                eliminations
            )
            : ByBounds(EpochSchedule.Reserve(design, settings), design.RewardAfter, evidence, eliminations);

    /// <summary>Stage II of both RAEC and ROSCOC, which runs until the date.</summary>
    /// <param name="scale">A factor on the units that it takes to drop an arm.</param>
    static IStage Earning(Design design, double scale, Evidence evidence, List<Elimination> eliminations) =>
        evidence.MeasuresVariance
            ? new MeasuredStage(Period.Before, _ => Limits.ForecastUnits, Math.Sqrt(scale), evidence, eliminations)
            : ByBounds(EpochSchedule.Earning(design, scale), design.RewardBefore, evidence, eliminations);

    bool IsActive(int arm);

    void Begin();

    void OnAssigned(int arm);

    void OnSettled(int arm);

    /// <summary>If the last active arm goes, those it had beaten come back and are judged again on all the evidence.</summary>
    void OnRetired(int arm);

    /// <summary>For a new stage that has been given the evidence of an earlier one, in which some arms have far more than others.</summary>
    void Review();

    void Transfer(StateCodec codec);

    private static IStage ByBounds(EpochSchedule schedule, Reward reward, Evidence evidence, List<Elimination> eliminations) =>
        evidence.AllowsForDrift
            ? new SharedTimeStage(schedule, reward.Range.Width, evidence, eliminations)
            : new EliminationStage(schedule, reward.Range.Width, evidence, eliminations);
}
