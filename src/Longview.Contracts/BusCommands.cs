using System.Text.Json.Serialization;

namespace Longview.Contracts;

/// <summary>As a request, it is answered by an <see cref="OutcomeReply"/> or a <see cref="Problem"/>.</summary>
public sealed record ReportOutcome(
    string ExperimentId,
    string Unit,
    IReadOnlyDictionary<string, double> Metrics,
    string? Id = null
)
{
    /// <inheritdoc cref="OutcomeRequest.Time"/>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public DateTimeOffset? Time { get; init; }
}

/// <summary>As a request, it is answered by an <see cref="OutcomeBatchReply"/> or a <see cref="Problem"/>.</summary>
public sealed record ReportOutcomes(string ExperimentId, IReadOnlyList<OutcomeRequest> Outcomes);

/// <summary>As a request, it is answered by an <see cref="AssignmentReply"/> or a <see cref="Problem"/>.</summary>
public sealed record AssignUnit(string ExperimentId, string Unit)
{
    /// <inheritdoc cref="AssignmentRequest.FormerId"/>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? FormerId { get; init; }

    /// <inheritdoc cref="AssignmentRequest.Context"/>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyDictionary<string, object?>? Context { get; init; }

    /// <inheritdoc cref="AssignmentRequest.Enrol"/>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public bool? Enrol { get; init; }
}

/// <summary>As a request, it is answered by an <see cref="AssignmentBatchReply"/> or a <see cref="Problem"/>.</summary>
public sealed record AssignUnits(string ExperimentId, IReadOnlyList<string> Units)
{
    /// <inheritdoc cref="AssignmentRequest.Context"/>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyDictionary<string, object?>? Context { get; init; }

    /// <inheritdoc cref="AssignmentRequest.Enrol"/>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public bool? Enrol { get; init; }
}
