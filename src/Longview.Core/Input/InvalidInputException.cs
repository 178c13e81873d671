namespace Longview.Core.Input;

/// <summary>Input that Longview refuses. The message is written for the person who sent it.</summary>
/// <param name="field">A path such as <c>arms[1].id</c>, or a file and line; empty for the input as a whole.</param>
public sealed class InvalidInputException(string field, string cause) : Exception(field.Length == 0 ? cause : $"{field}: {cause}")
{
    public string Field { get; } = field;

    public string Cause { get; } = cause;

    /// <summary>The input is part of a log that a later release may have written rightly, so it is no proof of a fault.</summary>
    internal bool NeedsLaterRelease { get; init; }
}
