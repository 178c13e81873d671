namespace Longview.Contracts;

/// <summary>One call of Segment's tracking API. It needs a user id or an anonymous id, and with both it links them.</summary>
public sealed record TrackingCall
{
    /// <summary><c>track</c>, <c>identify</c> or <c>alias</c>.</summary>
    public string Type { get; init; } = "track";

    public string? UserId { get; init; }

    public string? AnonymousId { get; init; }

    /// <summary>For an alias: the id that the person had before.</summary>
    public string? PreviousId { get; init; }

    /// <summary>For a track call: the name that a metric gives as its <c>event</c>.</summary>
    public string? Event { get; init; }

    public IReadOnlyDictionary<string, object?>? Properties { get; init; }

    /// <summary>Makes a retry harmless. Give one that is stable, such as the order's number, if you may build the call again.</summary>
    public string MessageId { get; init; } = Guid.NewGuid().ToString();

    /// <summary>When it happened; by default when it arrives.</summary>
    public DateTimeOffset? Timestamp { get; init; }
}

/// <summary>The body of <c>/v1/batch</c>. On the bus, as a request, it is answered by a <see cref="TrackingReply"/> or a <see cref="Problem"/>.</summary>
public sealed record TrackEvents(IReadOnlyList<TrackingCall> Batch);

/// <param name="Success">False if every call was refused.</param>
/// <param name="Errors">The calls that were refused, in whole or by one experiment. The others are durable.</param>
public sealed record TrackingReply(bool Success, IReadOnlyList<TrackingError> Errors);

/// <param name="Index">The call's place in its batch, from 0.</param>
/// <param name="ExperimentId">Set if it was one experiment that refused it.</param>
public sealed record TrackingError(int Index, string? ExperimentId, Problem Error);
