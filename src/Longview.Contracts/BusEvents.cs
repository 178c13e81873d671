using System.Text.Json;
using System.Text.Json.Serialization;

namespace Longview.Contracts;

// Published at least once, and in order within an experiment. Drop whatever has a seq that you have seen.

/// <summary>A run of consecutive records of one log. Every record is published in one of these.</summary>
/// <param name="Records">As in the exported log, each with its <c>seq</c>, <c>type</c>, <c>at</c> and <c>hash</c>.</param>
public sealed record RecordsLogged(string ExperimentId, long FirstSeq, long LastSeq, IReadOnlyList<JsonElement> Records);

/// <summary>New enrolments, in the order of the log.</summary>
public sealed record UnitsAssigned(string ExperimentId, IReadOnlyList<AssignedUnit> Assignments);

/// <param name="Probability">The chance that the unit had of this arm.</param>
public sealed record AssignedUnit(long Seq, DateTimeOffset At, string Unit, string Arm, double Probability)
{
    /// <summary>Null if the experiment has no segments.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Segment { get; init; }
}

/// <summary>Reports that count, in the order of the log. The others are only in <see cref="RecordsLogged"/>.</summary>
public sealed record OutcomesRecorded(string ExperimentId, IReadOnlyList<RecordedOutcome> Outcomes);

/// <param name="Metrics">As they were sent: not clamped, combined or filled with defaults.</param>
/// <param name="Id">The report's own id, if it had one.</param>
public sealed record RecordedOutcome(
    long Seq,
    DateTimeOffset At,
    string Unit,
    string Arm,
    IReadOnlyDictionary<string, double> Metrics,
    string? Id
)
{
    /// <summary>When it happened, if the report said.</summary>
    public DateTimeOffset? Time { get; init; }
}

public sealed record ExperimentCreated(string ExperimentId, long Seq, DateTimeOffset At, DateTimeOffset CommitAt, string By);

/// <param name="Reward"><c>before</c> or <c>after</c>: the active set that the arm left.</param>
public sealed record ArmEliminated(string ExperimentId, long Seq, DateTimeOffset At, string Arm, string Reward, int Epoch)
{
    /// <summary>Set if it was dropped in that segment alone.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Segment { get; init; }
}

/// <param name="Head">The commitment's own line. Keep it: <c>longview verify --head</c> then shows that nothing before it was changed.</param>
public sealed record ExperimentCommitted(
    string ExperimentId,
    long Seq,
    DateTimeOffset At,
    IReadOnlyDictionary<string, double> Weights,
    HeadState Head
)
{
    /// <summary>The arm of each segment, if each has its own.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyDictionary<string, string>? Segments { get; init; }
}

public sealed record ExperimentPaused(string ExperimentId, long Seq, DateTimeOffset At, string By, string Reason);

public sealed record ExperimentResumed(string ExperimentId, long Seq, DateTimeOffset At, string By, string Reason);

public sealed record ExperimentCancelled(string ExperimentId, long Seq, DateTimeOffset At, string By, string Reason);

public sealed record ExperimentRescheduled(
    string ExperimentId,
    long Seq,
    DateTimeOffset At,
    DateTimeOffset CommitAt,
    string By,
    string Reason
);

public sealed record ArmRetired(string ExperimentId, long Seq, DateTimeOffset At, string Arm, string By, string Reason);

/// <summary>The arm is retired by this, unless it is the incumbent.</summary>
public sealed record GuardrailBroken(string ExperimentId, long Seq, DateTimeOffset At, string Arm, string Metric, double Mean)
{
    /// <summary>Set if it was broken in that segment alone.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Segment { get; init; }
}

/// <summary>The commitment follows at once.</summary>
public sealed record DateBroughtForward(string ExperimentId, long Seq, DateTimeOffset At, string By, string Reason);

public sealed record ExperimentOverridden(string ExperimentId, long Seq, DateTimeOffset At, string Arm, string By, string Reason);

public sealed record OverrideReleased(string ExperimentId, long Seq, DateTimeOffset At, string By, string Reason);

/// <param name="Changed">The members of the definition that changed. The state has their values.</param>
public sealed record ExperimentAmended(
    string ExperimentId,
    long Seq,
    DateTimeOffset At,
    IReadOnlyList<string> Changed,
    string By,
    string Reason
);

public sealed record UnitsExcluded(
    string ExperimentId,
    long Seq,
    DateTimeOffset At,
    IReadOnlyList<string> Units,
    string By,
    string Reason
);

public sealed record FollowUpFinished(string ExperimentId, long Seq, DateTimeOffset At);

public sealed record ExperimentArchived(string ExperimentId, long Seq, DateTimeOffset At, string By, string Reason);

public sealed record ExperimentUnarchived(string ExperimentId, long Seq, DateTimeOffset At, string By, string Reason);
