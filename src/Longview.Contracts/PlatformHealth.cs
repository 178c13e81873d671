namespace Longview.Contracts;

/// <summary>The platform as one node sees it. A figure is null where it does not apply, or cannot be read just now.</summary>
/// <param name="Ready">This node reaches the database and any broker.</param>
/// <param name="Database"><c>up</c> or <c>down</c>.</param>
/// <param name="Broker"><c>up</c>, <c>down</c> or <c>none</c>.</param>
/// <param name="WriterQueue">Units that wait for this node's writers.</param>
/// <param name="ProjectionLagSeconds">The age of the oldest event that the projection has not read.</param>
/// <param name="RelayLagSeconds">The age of the oldest event that has not been published.</param>
/// <param name="ErrorQueueDepth">Bus messages that were refused, and wait in an error queue.</param>
public sealed record PlatformHealth(
    bool Ready,
    string Database,
    string Broker,
    int WriterQueue,
    double? ProjectionLagSeconds,
    double? RelayLagSeconds,
    long? ErrorQueueDepth
)
{
    /// <summary>How far this node's own clock is ahead of the database's. Only the database's is used.</summary>
    public double? ClockSkewSeconds { get; init; }

    /// <summary>What is wrong with the platform, whether or not this node can serve.</summary>
    public IReadOnlyList<Alert> Alerts { get; init; } = [];
}

/// <param name="Requeued">How many messages went back from the error queues.</param>
public sealed record RequeueReply(long Requeued);

/// <param name="Id">One experiment; null for all.</param>
public sealed record RebuildRequest(string? Id = null);

public sealed record RebuildReply(int Experiments, long Records);
