using Longview.Core.Definitions;
using Longview.Core.Numerics;
using Longview.Core.Policies;

namespace Longview.Core.Experiments;

/// <summary>All that an answer depends on, apart from the unit's history and the policy. It never changes, so threads may share it.</summary>
internal sealed record Serving(Design Design, UnitKeys Keys)
{
    public bool IsPaused { get; init; }

    public bool IsCancelled { get; init; }

    public Commitment? Commitment { get; init; }

    /// <summary>Any id may then stand for an enrolled unit, also one outside the traffic share.</summary>
    public bool HasLinks { get; init; }

    public bool HasEnded => Commitment is not null || IsCancelled;

    /// <summary>Whether every answer that needs a unit's history would enrol a unit that has none.</summary>
    public bool EnrolsEveryStranger => !HasLinks || Design.TrafficShare == 1;

    public Assignment Incumbent => new(Design.Incumbent, 1, AssignmentReason.Incumbent);

    public bool IsInTrafficShare(string unit) => Design.TrafficShare == 1 || Keys.Share.Fraction(unit) < Design.TrafficShare;

    public bool CannotBeEnrolled(string unit) => !HasLinks && !IsInTrafficShare(unit);

    /// <summary>The unit gets no arm of its own just now, although it would take part.</summary>
    public bool TurnsAway(string unit) => IsPaused && !HasEnded && IsInTrafficShare(unit);

    /// <summary>Null if it depends on the unit's history.</summary>
    public Assignment? Answer(string unit)
    {
        if (Commitment is { Weights: var weights })
        {
            var chosen = Draws.Pick(weights.AsSpan(), Keys.Split.Fraction(unit));
            return new(chosen, weights[chosen], AssignmentReason.Committed);
        }

        return IsCancelled || IsPaused || CannotBeEnrolled(unit) ? Incumbent : null;
    }
}
