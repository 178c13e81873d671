using System.Text.Json;
using System.Text.Json.Serialization;

namespace Longview.Contracts;

/// <summary>An experiment as of <see cref="Head"/>. Every reward is in the user's own units.</summary>
public sealed record ExperimentState
{
    public required string Id { get; init; }

    /// <summary><c>reserving</c>, <c>earning</c>, <c>paused</c>, <c>committed</c> or <c>cancelled</c>.</summary>
    public required string Phase { get; init; }

    public required DateTimeOffset CreatedAt { get; init; }

    public required DateTimeOffset CommitAt { get; init; }

    public required long Assigned { get; init; }

    /// <summary>Units whose outcome counts in the estimates.</summary>
    public required long Settled { get; init; }

    /// <summary>Enrolled units that an operator has taken out of the estimates.</summary>
    public long Excluded { get; init; }

    /// <summary>Calls for an arm that were turned away for their context. It is approximate, and counts a unit each time.</summary>
    public long Ineligible { get; init; }

    public required HeadState Head { get; init; }

    /// <summary>Null until the date.</summary>
    public required CommitmentState? Commitment { get; init; }

    /// <summary>What would be committed if the date were now; null once the experiment has ended.</summary>
    public required CommitmentState? Leading { get; init; }

    public required IReadOnlyList<ArmState> Arms { get; init; }

    public IReadOnlyList<SegmentState> Segments { get; init; } = [];

    /// <summary>The share of the variance of the reward after the date that the covariate takes out. Null with none.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? NoiseRemoved { get; init; }

    /// <summary>The epoch under way, for a policy that has them.</summary>
    public required EpochState? Epoch { get; init; }

    public required IReadOnlyList<EliminationState> Eliminations { get; init; }

    public required ReportState Reports { get; init; }

    /// <summary>One for each tracked event that it listens for.</summary>
    public IReadOnlyList<EventState> Events { get; init; } = [];

    /// <summary>Null unless an operator has given everyone one arm.</summary>
    public OverrideState? Override { get; init; }

    /// <summary>It is hidden from the overview.</summary>
    public bool Archived { get; init; }

    /// <summary>Null unless its log and units have been deleted.</summary>
    public PurgeState? Purged { get; init; }

    /// <summary>Set only in the reply to a preview, where the state is what the action would lead to.</summary>
    public PreviewState? Preview { get; init; }

    /// <summary>Null before the date, and with no follow-up.</summary>
    public FollowUpState? FollowUp { get; init; }

    public LinkState Links { get; init; } = new(0, 0);

    /// <summary>The most units that the reserve can still take; null if the policy fixes none in advance, or has ended.</summary>
    public long? ReserveLeft { get; init; }

    public IReadOnlyList<Alert> Alerts { get; init; } = [];

    /// <summary>Once it has committed: what was wrong at the date.</summary>
    public IReadOnlyList<Alert> AlertsAtTheDate { get; init; } = [];

    /// <summary>What is legal in the definition, but probably a mistake.</summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];

    /// <summary>As amended, with every default spelt out. Its <c>commitAt</c> is the one first declared.</summary>
    public required JsonElement Definition { get; init; }
}

/// <summary>One segment alone. Its ranges share their error rate with those of the other segments.</summary>
/// <param name="Leading">What its units would get if the date were now; null once the experiment has ended.</param>
/// <param name="Commitment">What they get after the date.</param>
public sealed record SegmentState(
    string Id,
    long Assigned,
    long Settled,
    IReadOnlyList<ArmState> Arms,
    CommitmentState? Leading,
    CommitmentState? Commitment
)
{
    /// <summary>Whether some arm's lift after the date is proved to differ here from that in the other segments.</summary>
    public bool Differs { get; init; }
}

/// <summary>The last line of the log.</summary>
public sealed record HeadState(long Seq, string Hash);

/// <param name="Weights">The share of each arm that has one.</param>
/// <param name="Basis">The rule that chose it.</param>
/// <param name="Explanation">The decision and its reason, in plain words.</param>
public sealed record CommitmentState(
    DateTimeOffset At,
    IReadOnlyDictionary<string, double> Weights,
    string Basis,
    string Explanation
)
{
    /// <summary><c>too-early</c>, <c>unproven</c>, <c>clear</c>, or <c>unreliable</c> when the data itself is in doubt.</summary>
    public string? Verdict { get; init; }

    /// <summary>This choice less the incumbent, over <c>unitsAfter</c>, if traffic stays at the level seen.</summary>
    public IntervalState? Gain { get; init; }

    /// <summary>That the choice beats the incumbent; where it is the incumbent, that it beats its closest rival. It carries no guarantee.</summary>
    public double? Chance { get; init; }

    /// <summary>Where each segment gets its own arm: what that is expected to gain on the best single arm, over <c>unitsAfter</c>.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? GainOverOneArm { get; init; }

    /// <summary>For a portfolio, or an arm for each segment: the choice less the incumbent, per unit after the date.</summary>
    public IntervalState? Lift { get; init; }

    /// <summary>Why the choice or its gain differs from what the arms' lifts suggest. Null if they agree.</summary>
    public string? Note { get; init; }

    /// <summary>The choice, the verdict and the gain, in two sentences.</summary>
    public string? Headline { get; init; }

    /// <summary>The estimated reward per unit after the date; null while nothing has settled.</summary>
    public double? ExpectedReward { get; init; }

    /// <summary>For a portfolio: the estimated mean of each metric and attribute that its reward reads.</summary>
    public IReadOnlyDictionary<string, double>? ExpectedOutcome { get; init; }
}

public sealed record ArmState(string Id, long Assigned, long Settled, EstimateState Before, EstimateState After)
{
    /// <summary>The arm's chance of getting the next new unit; after the date, its share of the commitment.</summary>
    public double Share { get; init; }

    public bool Retired { get; init; }

    /// <summary>Its units that had a report refused which has not come again, for the metric that has most of them.</summary>
    public long Refused { get; init; }

    /// <summary>Its units that share a person with another unit.</summary>
    public long EnrolledTwice { get; init; }

    /// <summary>The mean of each metric over the arm's settled units.</summary>
    public IReadOnlyDictionary<string, IntervalState> Metrics { get; init; } = new Dictionary<string, IntervalState>();

    public IReadOnlyDictionary<string, IntervalState> Ratios { get; init; } = new Dictionary<string, IntervalState>();

    /// <summary>By value, the metrics too.</summary>
    public bool Equals(ArmState? other) =>
        other is not null
        && (Id, Assigned, Settled, Before, After, Share, Retired)
            == (other.Id, other.Assigned, other.Settled, other.Before, other.After, other.Share, other.Retired)
        && Metrics.Count == other.Metrics.Count
        && Metrics.All(metric => metric.Value == other.Metrics.GetValueOrDefault(metric.Key));

    public override int GetHashCode() => HashCode.Combine(Id, Assigned, Settled, Before, After);
}

/// <summary>One arm's reward per unit. The bounds hold at all times at once with 95% confidence, so they may be watched.</summary>
/// <param name="Mean">Null while none of the arm's units has settled.</param>
/// <param name="Active">Whether the arm is still in the running under this reward.</param>
public sealed record EstimateState(double? Mean, double Low, double High, bool Active)
{
    /// <summary>
    /// A Bayesian estimate of the chance that the arm is the best under this reward; for a portfolio's reward, its expected
    /// share of the best portfolio. Unlike the bounds, it carries no guarantee.
    /// </summary>
    public double ChanceBest { get; init; }

    /// <summary>
    /// This arm's reward less the incumbent's, over the time in which both had traffic; null for the incumbent. Unlike a
    /// difference of the two means, it holds when all arms rise and fall together.
    /// </summary>
    public IntervalState? Lift { get; init; }
}

/// <summary>An estimate, with bounds that hold with 95% confidence. While an experiment runs they may be watched.</summary>
/// <param name="Mean">Null while there is nothing to estimate it from.</param>
public sealed record IntervalState(double? Mean, double Low, double High)
{
    /// <summary>For an arm's metric: its mean as sent, less its mean within the bounds.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? Cut { get; init; }

    /// <summary>For an arm's metric or ratio: its figure less the incumbent's, over the time in which both had traffic.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IntervalState? Lift { get; init; }
}

/// <param name="Kind">Such as <c>outcomes-missing</c>. The manual lists them, and later releases may add more.</param>
public sealed record Alert(string Kind, string Message, string? Arm = null);

/// <param name="Reward"><c>after</c> while reserving, and <c>before</c> while earning.</param>
/// <param name="Target">The settled units that each active arm needs.</param>
/// <param name="Progress">From 0 to 1.</param>
public sealed record EpochState(string Reward, int Number, long Target, double Progress);

/// <summary>An arm whose mean trailed the leader's by more than the epoch's threshold.</summary>
public sealed record EliminationState(
    string Arm,
    string Reward,
    int Epoch,
    long Settled,
    double Mean,
    string Leader,
    double LeaderMean,
    double Threshold
)
{
    /// <summary>Set if it was dropped in that segment alone.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Segment { get; init; }
}

/// <param name="OutsideShare">Those unassigned reports whose unit lies outside the traffic share.</param>
/// <param name="Clamped">Values outside their metric's bounds.</param>
public sealed record ReportState(long Recorded, long Late, long Unassigned, long OutsideShare, long Clamped)
{
    /// <summary>Reports of what happened before their unit was assigned.</summary>
    public long Early { get; init; }

    /// <summary>Reports that were refused, and so are in no log. This and the figures below are approximate.</summary>
    public long Refused { get; init; }

    /// <summary>By the field at fault, or <c>conflict</c>. Null if there are none.</summary>
    public IReadOnlyDictionary<string, long>? RefusedByCause { get; init; }

    /// <summary>Calls whose unit was a stand-in for a missing id, such as <c>undefined</c>.</summary>
    public long Placeholders { get; init; }

    /// <summary>Events that are listened for, and whose id is not enrolled.</summary>
    public long Unmatched { get; init; }

    /// <summary>Events that failed their metrics' <c>where</c>.</summary>
    public long Filtered { get; init; }

    /// <summary>Events that wait for their login now. Each will get another status.</summary>
    public long Held { get; init; }
}

/// <summary>What became of the calls of one tracked event. The counts are approximate, and a call that is sent again counts again.</summary>
/// <param name="Statuses">Each call is under exactly one, such as <c>recorded</c> or <c>unmatched</c>.</param>
/// <param name="Refusals">By cause, the commonest first.</param>
/// <param name="Alike">The calls of events that are not listened for, and whose names nearly match this one.</param>
public sealed record EventState(
    string Name,
    IReadOnlyDictionary<string, long> Statuses,
    IReadOnlyList<EventRefusal> Refusals,
    IReadOnlyDictionary<string, long> Alike
);

/// <param name="Cause">The field at fault, or <c>conflict</c>.</param>
/// <param name="Example">The latest in words, unless those could name a person.</param>
public sealed record EventRefusal(string Cause, long Count, string? Example);

/// <param name="Units">Enrolled since the date.</param>
/// <param name="Predicted">The reward per unit that was expected of the commitment; null if nothing had settled.</param>
/// <param name="Realised">What its units have earned each.</param>
public sealed record FollowUpState(long Units, double? Predicted, IntervalState Realised)
{
    public long Settled { get; init; }

    public DateTimeOffset EndsAt { get; init; }

    public bool HasEnded { get; init; }

    /// <summary>The arm that half of the units get, if any.</summary>
    public string? Holdout { get; init; }

    /// <summary>The holdout's arm was retired or broke a guardrail, so everyone gets the commitment.</summary>
    public bool HoldoutIsBarred { get; init; }

    /// <summary>Once it has ended: whether the commitment was right, in plain words.</summary>
    public string? Conclusion { get; init; }

    /// <summary>The commitment less the holdout.</summary>
    public IntervalState? Lift { get; init; }
}

public sealed record PurgeState(string By, string Reason, DateTimeOffset At);

public sealed record OverrideState(string Arm, string By, string Reason, DateTimeOffset At);

/// <param name="Before">What is, or would be, committed without the action.</param>
/// <param name="Effects">What else the action would do, in plain words.</param>
public sealed record PreviewState(CommitmentState? Before, IReadOnlyList<string> Effects)
{
    /// <summary>Those of an amendment.</summary>
    public IReadOnlyList<ChangeState> Changes { get; init; } = [];
}

/// <summary>One value of the definition that an amendment changes. Null stands for none.</summary>
/// <param name="Path">Such as <c>arms.air.attributes.tax</c>.</param>
public sealed record ChangeState(string Path, JsonElement? Old, JsonElement? New);

/// <param name="Linked">Ids that stand for an enrolled unit, as after a login.</param>
/// <param name="KeptApart">Units beyond the first that turned out to be one person. Each keeps its own arm.</param>
public sealed record LinkState(long Linked, long KeptApart);

/// <param name="Next">Pass it as <c>after</c> to get the next page; null on the last.</param>
public sealed record ExperimentList(IReadOnlyList<ExperimentState> Experiments, string? Next)
{
    /// <summary>The experiments of this page whose logs this node cannot read. They are not in <see cref="Experiments"/>.</summary>
    public IReadOnlyList<UnreadableExperiment> Unreadable { get; init; } = [];
}

/// <param name="Detail">Where its log stops being readable, and why.</param>
public sealed record UnreadableExperiment(string Id, string Detail);
