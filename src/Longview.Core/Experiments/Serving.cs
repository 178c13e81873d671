using Longview.Core.Definitions;
using Longview.Core.Numerics;
using Longview.Core.Policies;

namespace Longview.Core.Experiments;

/// <summary>An override that is in force.</summary>
internal sealed record Overridden(int Arm, string By, string Reason, DateTimeOffset At);

/// <summary>All that an answer depends on, apart from the unit's history and the policy. It never changes, so threads may share it.</summary>
internal sealed record Serving(Design Design, UnitKeys Keys)
{
    public bool IsPaused { get; init; }

    public bool IsCancelled { get; init; }

    public Overridden? Override { get; init; }

    public Commitment? Commitment { get; init; }

    /// <summary>Any id may then stand for an enrolled unit, also one outside the traffic share.</summary>
    public bool HasLinks { get; init; }

    public bool IsHalted => IsPaused || Override is not null;

    /// <summary>The greatest that the traffic share has been. Units beyond it were never enrolled.</summary>
    public double WidestShare { get; private init; } = Design.TrafficShare;

    public bool HasEnded => Commitment is not null || IsCancelled;

    /// <summary>Whether every answer that needs a unit's history would enrol a unit that has none.</summary>
    public bool EnrolsEveryStranger => Design.TrafficShare == 1 || (!HasLinks && WidestShare == Design.TrafficShare);

    public Assignment Incumbent => new(Design.Incumbent, 1, AssignmentReason.Incumbent);

    public Serving Under(Design design) => this with { Design = design, WidestShare = Math.Max(WidestShare, design.TrafficShare) };

    public bool IsInTrafficShare(string unit) => IsWithin(Design.TrafficShare, unit);

    public bool CannotBeEnrolled(string unit) => !HasLinks && !IsWithin(WidestShare, unit);

    /// <summary>The unit gets no arm of its own just now, although it would take part.</summary>
    public bool TurnsAway(string unit) => IsHalted && !HasEnded && IsInTrafficShare(unit);

    /// <summary>Null if it depends on the unit's history.</summary>
    public Assignment? Answer(string unit)
    {
        if (Override is { Arm: var arm })
        {
            return new(arm, 1, AssignmentReason.Override);
        }

        if (Commitment is { Weights: var weights })
        {
            var chosen = Draws.Pick(weights.AsSpan(), Keys.Split.Fraction(unit));
            return new(chosen, weights[chosen], AssignmentReason.Committed);
        }

        return IsCancelled || IsPaused || CannotBeEnrolled(unit) ? Incumbent : null;
    }

    /// <summary>All but the design and the commitment, which the experiment keeps.</summary>
    public Serving Transfer(StateCodec codec)
    {
        var held = Override ?? new(0, "", "", default);
        return this with
        {
            IsPaused = codec.Pass(IsPaused),
            IsCancelled = codec.Pass(IsCancelled),
            WidestShare = codec.Pass(WidestShare),
            HasLinks = codec.Pass(HasLinks),
            Override = codec.Pass(Override is not null) ? new(codec.Pass(held.Arm), codec.Pass(held.By), codec.Pass(held.Reason), codec.Pass(held.At)) : null,
        };
    }

    private bool IsWithin(double share, string unit) => share == 1 || Keys.Share.Fraction(unit) < share;
}
