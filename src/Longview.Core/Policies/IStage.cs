using Longview.Core.Definitions;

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

    /// <param name="eliminations">Where to note each arm that is dropped.</param>
    static IStage For(Design design, EpochSchedule schedule, Evidence evidence, List<Elimination> eliminations)
    {
        var width = (schedule.Period == Period.Before ? design.RewardBefore : design.RewardAfter).Range.Width;
        return evidence.AllowsForDrift
            ? new SharedTimeStage(schedule, width, evidence, eliminations)
            : new EliminationStage(schedule, width, evidence, eliminations);
    }

    bool IsActive(int arm);

    void Begin();

    void OnAssigned(int arm);

    void OnSettled(int arm);

    /// <summary>If the last active arm goes, those it had beaten come back and are judged again on all the evidence.</summary>
    void OnRetired(int arm);

    /// <summary>For a new stage that has been given the evidence of an earlier one, in which some arms have far more than others.</summary>
    void Review();

    void Transfer(StateCodec codec);
}
