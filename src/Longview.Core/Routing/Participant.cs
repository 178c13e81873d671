namespace Longview.Core.Routing;

/// <summary>How a participant stands among the units that are being measured now.</summary>
internal enum Membership
{
    /// <summary>Its unit has not been looked up.</summary>
    Unknown,

    /// <summary>It stands for no enrolled unit.</summary>
    None,

    /// <summary>Its unit is enrolled, and gets the arm that it has.</summary>
    Seated,

    /// <summary>Its unit was enrolled before the date that has now passed, or has an arm that is no longer served.</summary>
    Unseated,
}

/// <summary>Who a caller's id stands for. It is worked out once for each call. The client compiles this file too.</summary>
/// <param name="Name">What the log calls the id: the id itself, or its token.</param>
internal readonly record struct Participant(string Name)
{
    /// <summary>The id that was asked with. A reader of a log with erasable ids does not know it.</summary>
    public string? Id { get; init; }

    /// <summary>The name of the unit that the id is linked to, or else its own.</summary>
    public string Unit { get; init; } = Name;

    public int? ForcedArm { get; init; }

    /// <summary>The id or its unit is forced or excluded, so this person's outcomes must not count.</summary>
    public bool NeverCounts { get; init; }

    public bool IsEligible { get; init; } = true;

    /// <summary>By the context of this call. Null if the experiment has no segments.</summary>
    public int? Segment { get; init; }

    /// <summary>Of the units being enrolled: the traffic share before the date, and the follow-up's after it.</summary>
    public bool IsInShare { get; init; }

    public Membership Membership { get; init; }
}
