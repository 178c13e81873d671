namespace Longview.Core.Experiments;

public enum Phase
{
    Reserving,
    Earning,
    Paused,
    Committed,
    Cancelled,
}

public enum AssignmentReason
{
    /// <summary>The policy chose the arm, and the unit keeps it.</summary>
    Experiment,

    /// <summary>The unit is ineligible or outside the traffic share, its arm was retired, or the experiment is paused or cancelled.</summary>
    Incumbent,

    Committed,

    /// <summary>An operator has given everyone this arm.</summary>
    Override,

    /// <summary>After the date, the unit is in the half of the follow-up that does not get the commitment.</summary>
    Holdout,

    /// <summary>The definition gives this unit its arm, and it never counts.</summary>
    Forced,
}

public readonly record struct Assignment(int Arm, double Probability, AssignmentReason Reason)
{
    /// <summary>The one that the unit is enrolled in, if that gives the arm.</summary>
    internal int? Segment { get; init; }
}

public enum ReportStatus
{
    Recorded,
    Duplicate,
    Late,
    Unassigned,

    /// <summary>It happened before the unit was assigned.</summary>
    Early,
}

/// <summary>A valid command that the experiment's history rules out. It changes nothing.</summary>
public sealed class ConflictException(string field, string cause) : Exception($"{field}: {cause}")
{
    public string Field { get; } = field;
}
