using System.Text.Json;
using Longview.Core.Definitions;
using Longview.Core.Numerics;
using Longview.Core.Policies;
using Longview.Core.Routing;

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

    public Situation Situation => new(Override is not null, IsPaused, IsCancelled, Commitment is not null, IsFollowingUp);

    private double Share => Commitment is null ? Design.TrafficShare : Design.FollowUp?.Share ?? 0;

    public Serving Under(Design design) => (this with { Design = design }).Widened();

    public Serving After(Commitment commitment) =>
        (this with { Commitment = commitment, IsPaused = false, HasLinks = false, WidestShare = 0 }).Widened();

    public bool IsInTrafficShare(string unit) => Design.TrafficShare == 1 || PlaceInTraffic(unit) < Design.TrafficShare;

    public bool IsInShare(string unit) => IsWithin(Share, unit);

    public bool CannotBeEnrolled(string unit) => !HasLinks && !IsWithin(WidestShare, unit);

    public bool Admits(JsonElement context) => Design.Eligible?.Admits(context) ?? true;

    /// <summary>Null if the answer depends on the unit's history. Forced units must be named by their ids.</summary>
    public Assignment? AnswerWithoutLookUp(string id, bool isEligible, int? segment)
    {
        var who = new Participant(id)
        {
            Id = id,
            ForcedArm = ForcedArmOf(id),
            IsEligible = isEligible,
            Segment = segment,
            Membership = CannotBeEnrolled(id) ? Membership.None : Membership.Unknown,
        };
        return Answer(Router.For(Situation, who), who);
    }

    public int? ForcedArmOf(string name) => Design.Forced.Count > 0 && Design.Forced.TryGetValue(name, out var arm) ? arm : null;

    /// <summary>Null for a route that needs the unit or the policy.</summary>
    public Assignment? Answer(Route route, in Participant who) =>
        route switch
        {
            Route.Override => new(Override!.Arm, 1, AssignmentReason.Override),
            Route.Forced => new(who.ForcedArm.GetValueOrDefault(), 1, AssignmentReason.Forced),
            Route.Incumbent => Incumbent,
            Route.Commitment => Committed(ArmOfCommitment(who)),
            _ => null,
        };

    public Assignment Committed(int arm) =>
        new(arm, Design.IsPerSegment ? 1 : Commitment!.Weights[arm], AssignmentReason.Committed);

    public int ArmOfCommitment(in Participant who) =>
        Weighted.Pick(Commitment!.In(who.Segment).Weights.AsSpan(), Keys.Split.Fraction(who.Id ?? who.Name));

    /// <summary>For a unit that enters the follow-up. It goes by the name, so that the log alone can show it.</summary>
    public bool IsHeldOut(in Participant who) => Keys.FollowUp.Fraction(who.Name) < (Design.IsErasable ? 0.5 : Share / 2);

    /// <summary>All but the design and the commitment, which the experiment keeps.</summary>
    public Serving Transfer(StateCodec codec)
    {
        var held = Override ?? new(0, "", "", default);
        return this with
        {
            IsPaused = codec.Value(IsPaused),
            IsCancelled = codec.Value(IsCancelled),
            HasFollowedUp = codec.Value(HasFollowedUp),
            WidestShare = codec.Value(WidestShare),
            HasLinks = codec.Value(HasLinks),
            Override = codec.Value(Override is not null)
                ? new(codec.Value(held.Arm), codec.Value(held.By), codec.Value(held.Reason), codec.Value(held.At))
                : null,
        };
    }

    private Serving Widened() => this with { WidestShare = Math.Max(WidestShare, Share) };

    private bool IsWithin(double share, string unit) =>
        share == 1 || (Commitment is null ? PlaceInTraffic(unit) : Keys.FollowUp.Fraction(unit)) < share;

    private double PlaceInTraffic(string unit)
    {
        var hash = Keys.Share.Fraction(unit);
        return Design.LayerRoom?.PlaceOf(hash) ?? hash;
    }
}
