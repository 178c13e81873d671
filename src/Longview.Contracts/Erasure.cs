namespace Longview.Contracts;

/// <param name="Unit">Any one of the person's ids.</param>
public sealed record EraseRequest(string Unit);

/// <param name="Erased">The experiments that knew the person, and no longer do.</param>
/// <param name="Kept">Those with plain ids, whose logs still name the person.</param>
public sealed record EraseReply(IReadOnlyList<string> Erased, IReadOnlyList<string> Kept);

/// <summary>A token in a log with erasable ids, and the caller's id for which it stands.</summary>
public sealed record UnitIdState(string Token, string Id);
