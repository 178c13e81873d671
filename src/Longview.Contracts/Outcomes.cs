using System.Text.Json.Serialization;

namespace Longview.Contracts;

/// <param name="Metrics">Finite numbers by metric name. <c>true</c> and <c>false</c> stand for 1 and 0.</param>
/// <param name="Id">Tells a retry from a further report. Required when the experiment has an outcome window.</param>
public sealed record OutcomeRequest(string Unit, IReadOnlyDictionary<string, double> Metrics, string? Id = null)
{
    /// <summary>When it happened; by default when it arrives.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public DateTimeOffset? Time { get; init; }

    /// <summary>For an outcome of which only the day is known: it happened between <see cref="Time"/> and this.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public DateTimeOffset? Until { get; init; }
}

/// <param name="Outcomes">Up to 10,000.</param>
public sealed record OutcomeBatchRequest(IReadOnlyList<OutcomeRequest> Outcomes);

/// <param name="Status">
/// <c>recorded</c>, <c>duplicate</c>, <c>early</c>, <c>late</c> or <c>unassigned</c>. In a batch also <c>conflict</c> or <c>refused</c>, with an error.
/// </param>
public sealed record OutcomeReply(string Status)
{
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public Problem? Error { get; init; }
}

/// <param name="Results">One for each outcome, in order.</param>
public sealed record OutcomeBatchReply(IReadOnlyList<OutcomeReply> Results);
