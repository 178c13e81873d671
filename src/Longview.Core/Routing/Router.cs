namespace Longview.Core.Routing;

/// <summary>Where a participant's arm comes from.</summary>
internal enum Route
{
    Override,
    Forced,
    Incumbent,
    Commitment,
    OwnArm,

    /// <summary>It is enrolled in the follow-up.</summary>
    FollowUp,

    /// <summary>It is enrolled, and the policy chooses.</summary>
    Policy,

    /// <summary>That cannot be said until its unit is looked up.</summary>
    LookUp,
}

/// <summary>All that routing needs to know of an experiment.</summary>
internal readonly record struct Situation(
    bool IsOverridden,
    bool IsPaused,
    bool IsCancelled,
    bool IsCommitted,
    bool IsFollowingUp
);

/// <summary>The seven rules of docs/people.md. The writer, the verifier, look-ups and the client all ask here; the client compiles this file.</summary>
internal static class Router
{
    public static Route For(in Situation now, in Participant who)
    {
        if (now.IsOverridden)
        {
            return Route.Override;
        }

        if (who.ForcedArm is not null)
        {
            return Route.Forced;
        }

        if (now.IsCancelled || (now.IsCommitted && !who.IsEligible))
        {
            return Route.Incumbent;
        }

        if (now.IsCommitted)
        {
            return now.IsFollowingUp ? Measured(who, newcomer: Route.FollowUp, otherwise: Route.Commitment) : Route.Commitment;
        }

        return now.IsPaused ? Route.Incumbent : Measured(who, newcomer: Route.Policy, otherwise: Route.Incumbent);
    }

    private static Route Measured(in Participant who, Route newcomer, Route otherwise) =>
        who.Membership switch
        {
            Membership.Unknown => Route.LookUp,
            Membership.Seated => Route.OwnArm,
            Membership.None when who.IsEligible && who.IsInShare => newcomer,
            _ => otherwise,
        };
}
