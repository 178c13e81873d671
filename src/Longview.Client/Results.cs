using System.Text.Json;
using Longview.Contracts;

namespace Longview.Client;

/// <summary>The arm to show a unit.</summary>
/// <param name="Probability">Null for a fallback.</param>
/// <param name="Reason">The platform's, such as <c>experiment</c> or <c>committed</c>, or else <c>fallback</c>.</param>
/// <param name="Failure">Why the platform gave no arm, if it did not.</param>
public sealed record Assignment(
    string Unit,
    string Arm,
    JsonElement? Payload,
    double? Probability,
    string Reason,
    LongviewException? Failure = null
)
{
    /// <summary>The platform may still have enrolled the unit in another arm, so do not report this unit's outcome.</summary>
    public bool IsFallback => Failure is not null;

    /// <summary>The platform cannot be reached, and this is what it last said. It may have changed since.</summary>
    public bool IsStale { get; init; }

    /// <summary>Null if the experiment has no segments.</summary>
    public string? Segment { get; init; }
}

public sealed record UndeliveredOutcome(string ExperimentId, OutcomeRequest Outcome, LongviewException Failure);

/// <summary>The platform refused, or gave no answer in time.</summary>
public sealed class LongviewException(string message, Problem? problem = null, Exception? cause = null)
    : Exception(message, cause)
{
    /// <summary>The platform's own account, if it gave one.</summary>
    public Problem? Problem { get; } = problem;

    /// <summary>Whether the same call may succeed later. Sending it again never counts anything twice.</summary>
    public bool IsTransient => Problem is null or { Status: 429 or >= 500 };
}
