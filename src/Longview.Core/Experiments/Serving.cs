using System.Text.Json;
using Longview.Core.Definitions;
using Longview.Core.Numerics;
using Longview.Core.Policies;

namespace Longview.Core.Experiments;

/// <summary>An override that is in force.</summary>
internal sealed record Overridden(int Arm, string By, string Reason, DateTimeOffset At);

/// <summary>
/// All that an answer depends on, apart from the unit's history and the policy. It never changes, so threads may share it.
/// "The share" is that of the units being enrolled: the traffic share before the date, and the follow-up's after it.
/// </summary>
internal sealed record Serving(Design Design, UnitKeys Keys)
{
    public bool IsPaused { get; init; }

    public bool IsCancelled { get; init; }

    public Overridden? Override { get; init; }

    public Commitment? Commitment { get; init; }

    public bool HasFollowedUp { get; init; }

    /// <summary>Any id may then stand for an enrolled unit, also one outside the share.</summary>
    public bool HasLinks { get; init; }

    /// <summary>The greatest that the share has been. Units beyond it were never enrolled.</summary>
    public double WidestShare { get; private init; } = Design.TrafficShare;

    public bool IsHalted => IsPaused || Override is not null;

    public bool HasEnded => Commitment is not null || IsCancelled;

    public bool IsFollowingUp => Commitment is not null && Design.FollowUp is not null && !HasFollowedUp;

    public bool TakesOutcomes => !HasEnded || IsFollowingUp;

    /// <summary>Whether every answer that needs a unit's history would enrol a unit that has none.</summary>
    public bool EnrolsEveryStranger => Design.Eligible is null && (Share == 1 || (!HasLinks && WidestShare == Share));

    public Assignment Incumbent => new(Design.Incumbent, 1, AssignmentReason.Incumbent);

    /// <summary>For units as the log names them. A token says nothing of where its id lay, so any counts as within the share.</summary>
    public Serving ForLoggedUnits => Design.IsErasable ? this with { TakesTokens = true } : this;

    private bool TakesTokens { get; init; }

    private double Share => Commitment is null ? Design.TrafficShare : Design.FollowUp?.Share ?? 0;

    private UnitHash ShareHash => Commitment is null ? Keys.Share : Keys.FollowUp;

    public Serving Under(Design design) => (this with { Design = design }).Widened();

    public Serving After(Commitment commitment) =>
        (this with { Commitment = commitment, IsPaused = false, HasLinks = false, WidestShare = 0 }).Widened();

    public bool IsInTrafficShare(string unit) => Design.TrafficShare == 1 || Keys.Share.Fraction(unit) < Design.TrafficShare;

    public bool IsInShare(string unit) => IsWithin(Share, unit);

    public bool CannotBeEnrolled(string unit) => !HasLinks && !IsWithin(WidestShare, unit);

    public bool Admits(JsonElement context) => Design.Eligible?.Admits(context) ?? true;

    /// <summary>Null if it depends on the unit's history. Before the date an ineligible unit's does, as it may be enrolled already.</summary>
    /// <param name="token">The unit's, if ids are erasable.</param>
    public Assignment? Answer(string unit, bool isEligible = true, string? token = null)
    {
        if (Imposed(token ?? unit) is { } imposed)
        {
            return imposed;
        }

        if (!isEligible && HasEnded)
        {
            return Incumbent;
        }

        return !TakesOutcomes || IsPaused || CannotBeEnrolled(unit) ? Unmeasured(unit) : null;
    }

    /// <summary>What an operator has said that the unit must get, if anything.</summary>
    public Assignment? Imposed(string unit)
    {
        if (Override is { Arm: var arm })
        {
            return new(arm, 1, AssignmentReason.Override);
        }

        return Design.Forced.Count > 0 && Design.Forced.TryGetValue(unit, out var forced)
            ? new(forced, 1, AssignmentReason.Forced)
            : null;
    }

    /// <summary>What a unit gets that takes no part.</summary>
    public Assignment Unmeasured(string unit)
    {
        if (Commitment is not { Weights: var weights })
        {
            return Incumbent;
        }

        var chosen = Draws.Pick(weights.AsSpan(), Keys.Split.Fraction(unit));
        return new(chosen, weights[chosen], AssignmentReason.Committed);
    }

    /// <summary>What a unit gets as it enters the follow-up.</summary>
    public Assignment ForFollowUp(string unit)
    {
        var committed = Unmeasured(unit);
        if (Design.FollowUp?.Holdout is not { } holdout)
        {
            return committed;
        }

        var isHeldOut = ShareHash.Fraction(unit) < (TakesTokens ? 0.5 : Share / 2);
        return isHeldOut
            ? new(holdout, 0.5, AssignmentReason.Holdout)
            : committed with
            {
                Probability = committed.Probability / 2,
            };
    }

    /// <summary>All but the design and the commitment, which the experiment keeps.</summary>
    public Serving Transfer(StateCodec codec)
    {
        var held = Override ?? new(0, "", "", default);
        return this with
        {
            IsPaused = codec.Pass(IsPaused),
            IsCancelled = codec.Pass(IsCancelled),
            HasFollowedUp = codec.Pass(HasFollowedUp),
            WidestShare = codec.Pass(WidestShare),
            HasLinks = codec.Pass(HasLinks),
            Override = codec.Pass(Override is not null)
                ? new(codec.Pass(held.Arm), codec.Pass(held.By), codec.Pass(held.Reason), codec.Pass(held.At))
                : null,
        };
    }

    private Serving Widened() => this with { WidestShare = Math.Max(WidestShare, Share) };

    private bool IsWithin(double share, string unit) => share == 1 || TakesTokens || ShareHash.Fraction(unit) < share;
}
