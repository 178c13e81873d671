using System.Text.Json;
using System.Text.Json.Serialization;

namespace Longview.Contracts;

/// <param name="Unit">Who or what gets an arm: up to 256 characters, compared exactly. An integer stands for its digits.</param>
public sealed record AssignmentRequest(string Unit)
{
    /// <summary>The id that this person had before, such as their anonymous one. It is linked first. Not with a browser key.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? FormerId { get; init; }

    /// <summary>What the definition's <c>eligible</c> tests. It is never stored.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyDictionary<string, object?>? Context { get; init; }

    /// <summary>False looks without enrolling: a new unit then gets the incumbent.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public bool? Enrol { get; init; }
}

/// <param name="Units">Up to 10,000. In JSON an item may also be <c>{unit, context, formerId}</c>.</param>
public sealed record AssignmentBatchRequest(IReadOnlyList<string> Units)
{
    /// <inheritdoc cref="AssignmentRequest.Context"/>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyDictionary<string, object?>? Context { get; init; }

    /// <inheritdoc cref="AssignmentRequest.Enrol"/>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public bool? Enrol { get; init; }
}

/// <param name="Payload">The arm's payload from the definition, if it has one.</param>
/// <param name="Probability">The chance with which the unit got this arm.</param>
/// <param name="Reason"><c>experiment</c>, <c>incumbent</c>, <c>committed</c>, <c>override</c>, <c>holdout</c> or <c>forced</c>.</param>
public sealed record AssignmentReply(string Unit, string Arm, JsonElement? Payload, double Probability, string Reason)
{
    /// <summary>The one that the unit is enrolled in, or else that of its context. Null if the experiment has none.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Segment { get; init; }
}

/// <summary>An assignment, or the error that kept this one item from getting one.</summary>
public sealed record AssignmentResult(string? Unit, string? Arm, JsonElement? Payload, double? Probability, string? Reason)
{
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public Problem? Error { get; init; }

    /// <inheritdoc cref="AssignmentReply.Segment"/>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Segment { get; init; }
}

/// <param name="Results">One for each unit, in order.</param>
public sealed record AssignmentBatchReply(IReadOnlyList<AssignmentResult> Results);
