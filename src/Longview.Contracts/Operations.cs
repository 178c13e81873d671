using System.Text.Json;

namespace Longview.Contracts;

/// <summary>The body of an action that needs only a reason.</summary>
/// <param name="Reason">Goes into the log, beside the name of the key.</param>
public sealed record OperationRequest(string Reason);

/// <param name="CommitAt">The new date, with an offset, in the future.</param>
public sealed record RescheduleRequest(DateTimeOffset CommitAt, string Reason);

public sealed record RetireRequest(string Arm, string Reason);

public sealed record OverrideRequest(string Arm, string Reason);

/// <param name="Changes">Members of a definition. Arms merge by id, and null removes a member.</param>
/// <param name="Preview">Reply with the state that would follow, and store nothing.</param>
public sealed record AmendRequest(JsonElement Changes, string Reason, bool Preview = false);

/// <param name="Units">Up to 10,000.</param>
public sealed record ExcludeRequest(IReadOnlyList<string> Units, string Reason, bool Preview = false);
