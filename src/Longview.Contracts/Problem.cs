namespace Longview.Contracts;

/// <summary>An RFC 9457 problem.</summary>
/// <param name="Status">The HTTP status; in a batch, the one that the item would have had alone.</param>
/// <param name="Detail">The field and the cause, for a person to read.</param>
/// <param name="Field">A path such as <c>arms[1].id</c>, when one field is at fault.</param>
public sealed record Problem(string Type, string Title, int Status, string Detail, string? Field);
