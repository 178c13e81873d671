namespace Longview.Contracts;

/// <summary>The body of an action that needs only a reason.</summary>
/// <param name="Reason">Goes into the log, beside the name of the key.</param>
public sealed record OperationRequest(string Reason);

/// <param name="CommitAt">The new date, with an offset, in the future.</param>
public sealed record RescheduleRequest(DateTimeOffset CommitAt, string Reason);

public sealed record RetireRequest(string Arm, string Reason);

public sealed record OverrideRequest(string Arm, string Reason);
