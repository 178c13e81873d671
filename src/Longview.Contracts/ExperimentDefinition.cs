using System.Text.Json;
using System.Text.Json.Serialization;

namespace Longview.Contracts;

/// <summary>What is declared about an experiment before it starts. A null member takes its default.</summary>
public sealed record ExperimentDefinition
{
    /// <summary>Up to 100 ASCII letters, digits, "-", "_" and ".".</summary>
    public required string Id { get; init; }

    /// <summary>What people call it.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Name { get; init; }

    /// <summary>Why it runs, and what is expected.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Description { get; init; }

    public required IReadOnlyList<ArmDefinition> Arms { get; init; }

    /// <summary>The arm for units outside the experiment; by default the first.</summary>
    public string? Incumbent { get; init; }

    /// <summary>The share of units that take part; by default 1.</summary>
    public double? TrafficShare { get; init; }

    /// <summary>Running experiments of one layer share no unit. Each takes its <see cref="TrafficShare"/> of the layer.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Layer { get; init; }

    /// <summary>Its ranges among the layer's million slots. The platform gives them, whatever is sent.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyList<int[]>? LayerRoom { get; init; }

    public required IReadOnlyDictionary<string, MetricDefinition> Metrics { get; init; }

    /// <summary>Figures such as the average order value, by name.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyDictionary<string, RatioDefinition>? Ratios { get; init; }

    /// <summary>An ISO 8601 duration, such as PT1H, for which a unit may report. Without one a unit reports once.</summary>
    public string? OutcomeWindow { get; init; }

    /// <summary>An ISO 8601 duration: how long after its window closes a unit's reports may still arrive, with their times.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? ReportingDelay { get; init; }

    /// <summary>An ISO 8601 duration: how long a tracked event whose id is not enrolled is held, in case its login follows.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? LoginDelay { get; init; }

    /// <summary>A unit is in the first whose conditions its context meets. The last has none.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyList<SegmentDefinition>? Segments { get; init; }

    /// <summary>A number in the caller's context that predicts the reward, and so takes noise out of it.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public CovariateDefinition? Covariate { get; init; }

    /// <summary>A formula for what a unit earns before the date.</summary>
    public required string RewardBefore { get; init; }

    /// <summary>A formula for what a unit earns after the date.</summary>
    public required string RewardAfter { get; init; }

    /// <summary>How rewards are shown to people: a currency such as "€" or "USD", or "%" for a rate.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? RewardUnit { get; init; }

    /// <summary>The date: with an offset, and in the future.</summary>
    public required DateTimeOffset CommitAt { get; init; }

    /// <summary><c>arm</c>, the default, <c>portfolio</c> or <c>arm-per-segment</c>.</summary>
    public string? CommitTo { get; init; }

    /// <summary><c>ahead</c>, the default, or <c>proved</c>: the incumbent stays unless the choice is proved to beat it.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? SwitchWhen { get; init; }

    /// <summary>A forecast of the units that will take part before the date.</summary>
    public required long UnitsBefore { get; init; }

    /// <summary>A forecast of the units that the commitment will serve.</summary>
    public required long UnitsAfter { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyList<GuardrailDefinition>? Guardrails { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public FollowUpDefinition? FollowUp { get; init; }

    /// <summary>Conditions on the caller's context, by attribute. All must hold.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyDictionary<string, ConditionDefinition>? Eligible { get; init; }

    /// <summary>Units that always get a given arm, and never count.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyDictionary<string, string>? Forced { get; init; }

    /// <summary>For units that were never enrolled: <c>logged</c>, the default, or only <c>counted</c>, which stores no id.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? StrayReports { get; init; }

    /// <summary><c>plain</c>, the default, or <c>erasable</c>: the log then holds random tokens, and no id that a caller sent.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? UnitIds { get; init; }

    /// <summary>The policy's <c>name</c> and settings.</summary>
    public IReadOnlyDictionary<string, object>? Policy { get; init; }

    /// <summary>Keys every draw; by default random. Whoever knows it can foresee assignments.</summary>
    public ulong? Seed { get; init; }
}

/// <param name="Attributes">Known numbers that formulas read as <c>arm.NAME</c>.</param>
/// <param name="Payload">Any JSON, returned with each assignment.</param>
public sealed record ArmDefinition(
    string Id,
    IReadOnlyDictionary<string, double>? Attributes = null,
    JsonElement? Payload = null
);

/// <param name="Default">The value of a unit that reports none. Required with an outcome window.</param>
/// <param name="Combine"><c>sum</c>, the default, <c>max</c> or <c>last</c>.</param>
public sealed record MetricDefinition(double Min, double Max, double? Default = null, string? Combine = null)
{
    /// <summary>The tracked event that reports this metric. It needs an outcome window.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Event { get; init; }

    /// <summary>Where the value is among the event's properties, with dots for depth. With none, it is 1.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Property { get; init; }

    /// <summary>Whether a browser's public key may send its event. Anyone can then forge it.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public bool? Browser { get; init; }

    /// <summary>The property that names an order. Each value of it counts once for a unit.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Once { get; init; }

    /// <summary>Conditions on the event's properties. An event that fails them is filtered.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyDictionary<string, ConditionDefinition>? Where { get; init; }

    /// <summary>What one of each currency is worth, by the event's <c>currency</c>. Any other is refused.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyDictionary<string, double>? Currencies { get; init; }

    /// <summary>For plans: the metric's rough mean per unit today. In JSON it may also be <c>{mean, sd}</c>.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? Baseline { get; init; }
}

/// <summary>A bound on each arm's mean of a metric.</summary>
public sealed record GuardrailDefinition(string Metric, double? AtMost = null, double? AtLeast = null);

/// <summary>For a duration after the date, this share of units is still measured.</summary>
/// <param name="Holdout">An arm that half of them get in place of the commitment.</param>
public sealed record FollowUpDefinition(double Share, string Duration, string? Holdout = null);

/// <summary>A missing attribute fails all but <paramref name="NotIn"/>.</summary>
public sealed record ConditionDefinition(
    IReadOnlyList<object>? In = null,
    IReadOnlyList<object>? NotIn = null,
    double? AtLeast = null,
    double? AtMost = null
);

/// <param name="Share">A rough forecast of its part of the units.</param>
/// <param name="Attributes">Known numbers that formulas read as <c>segment.NAME</c>.</param>
public sealed record SegmentDefinition(
    string Id,
    IReadOnlyDictionary<string, ConditionDefinition>? When = null,
    double? Share = null,
    IReadOnlyDictionary<string, double>? Attributes = null
);

/// <param name="Attribute">Its name in the context. The value must be known before the assignment.</param>
public sealed record CovariateDefinition(string Attribute, double Min, double Max);

/// <summary>One metric's total over another's.</summary>
public sealed record RatioDefinition(string Of, string Per);
