namespace Longview.Core.Experiments;

/// <summary>What an operator can do to an experiment before its date.</summary>
public abstract record OperatorAction;

/// <summary>Everyone gets the incumbent. The date still holds.</summary>
public sealed record Pause : OperatorAction;

/// <summary>The action "resume": it ends a pause.</summary>
public sealed record Unpause : OperatorAction;

/// <summary>Everyone gets the incumbent for good, and nothing is committed.</summary>
public sealed record Cancel : OperatorAction;

public sealed record Reschedule(DateTimeOffset CommitAt) : OperatorAction;

/// <summary>The arm's units get the incumbent, and it cannot be committed to.</summary>
public sealed record Retire(int Arm) : OperatorAction;
