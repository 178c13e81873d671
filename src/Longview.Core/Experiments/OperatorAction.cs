using Longview.Core.Definitions;

namespace Longview.Core.Experiments;

/// <summary>What an operator can do to an experiment.</summary>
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

/// <summary>Brings the date forward to this moment.</summary>
internal sealed record CommitNow : OperatorAction;

/// <summary>Everyone gets the arm, whatever the phase, until it is released. No decision changes.</summary>
internal sealed record Override(int Arm) : OperatorAction;

internal sealed record Release : OperatorAction;

/// <summary>Hides an ended experiment from the overview. No answer changes.</summary>
internal sealed record Archive : OperatorAction;

internal sealed record Unarchive : OperatorAction;

/// <summary>An action after which the outcomes so far may have to be scored again.</summary>
internal abstract record Revision : OperatorAction
{
    /// <summary>The new evidence, so that a reader can fold the record without going back over the log. Null if nothing is scored again.</summary>
    public byte[]? Scores { get; init; }

    /// <summary>What the bounds cut in that scoring. From format 3 on, null means nothing; before, that the cuts so far stand.</summary>
    public byte[]? Cuts { get; init; }
}

/// <param name="Definition">Whole, as it is from here on.</param>
/// <param name="Changed">The members that differ.</param>
internal sealed record Amend(Definition Definition, string[] Changed) : Revision;

/// <summary>These units count in no estimate, whether they have come yet or not. They keep their arms.</summary>
internal sealed record Exclude(string[] Units) : Revision;
