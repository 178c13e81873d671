using Longview.Core.Routing;

namespace Longview.Core.Experiments;

/// <summary>The one place that works out who an id stands for.</summary>
internal static class Participants
{
    /// <param name="name">What the log calls the id.</param>
    /// <param name="unit">The one that the name is linked to, or else the name's own.</param>
    public static Participant Identify(
        this Experiment experiment,
        string? id,
        string name,
        UnitHistory unit,
        bool isEligible = true
    )
    {
        var isLinked = unit.Unit != name;
        return new(name)
        {
            Id = id,
            Unit = unit.Unit,
            ForcedArm = experiment.Serving.ForcedArmOf(name),
            NeverCounts = experiment.NeverCounts(name) || (isLinked && experiment.NeverCounts(unit.Unit)),
            IsEligible = isEligible,
            Segment = experiment.Design.SegmentOf(default),

            // A token says nothing of where its id lay.
            IsInShare = id is null || experiment.Serving.IsInShare(id),
            Membership = MembershipOf(experiment, unit),
        };
    }

    /// <summary>For a reader who has the log alone.</summary>
    public static Participant IdentifyLogged(this Experiment experiment, UnitHistory unit) =>
        experiment.Identify(experiment.Design.IsErasable ? null : unit.Unit, unit.Unit, unit);

    public static bool NeverCounts(this Experiment experiment, string name) =>
        experiment.Serving.ForcedArmOf(name) is not null || experiment.Exclusions.Contains(name);

    private static Membership MembershipOf(Experiment experiment, UnitHistory unit)
    {
        if (unit.Enrolment is not { } enrolment)
        {
            return Membership.None;
        }

        var isServed = enrolment.IsHoldout
            ? !experiment.IsBarred(enrolment.Arm)
            : !experiment.Policy.In(enrolment.Traits?.Segment).Evidence.IsRetired(enrolment.Arm);
        var isForced = experiment.Serving.ForcedArmOf(unit.Unit) is not null;
        return experiment.Measures(enrolment) && (isServed || isForced) ? Membership.Seated : Membership.Unseated;
    }
}
