namespace Longview.Server.Refusals;

/// <summary>The node refuses to run on what it was given. The message says why, and what to do.</summary>
public sealed class CannotStartException(string message) : Exception(message);
