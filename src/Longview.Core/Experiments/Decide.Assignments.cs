using Longview.Core.Definitions;
using Longview.Core.Log;
using Longview.Core.Routing;

namespace Longview.Core.Experiments;

public static partial class Decide
{
    /// <summary>The answer, if it depends on no unit's history and needs no write.</summary>
    public static Assignment? WithoutEnrolment(Experiment experiment, string unit) =>
        experiment.Serving.AnswerWithoutLookUp(unit, isEligible: true, experiment.Design.SegmentOf(default));

    /// <summary>The answer, unless the unit would have to be enrolled for it.</summary>
    public static Assignment? WithoutWriting(Experiment experiment, UnitHistory unit) =>
        WithoutWriting(experiment, experiment.IdentifyLogged(unit), unit);

    public static (Assignment Answer, Assigned? Record) Assignment(Experiment experiment, UnitHistory unit, DateTimeOffset now) =>
        Assignment(experiment, experiment.IdentifyLogged(unit), unit, experiment.Design.TraitsOf(default), now);

    internal static Assignment? WithoutWriting(Experiment experiment, in Participant who, UnitHistory unit)
    {
        var route = Router.For(experiment.Serving.Situation, who);
        return route == Route.OwnArm ? OwnArm(experiment, unit) : experiment.Serving.Answer(route, who);
    }

    /// <param name="armOfMix">Stands in for the portfolio's split where the id, by which that goes, is not known.</param>
    internal static (Assignment Answer, Assigned? Record) Assignment(
        Experiment experiment,
        Participant who,
        UnitHistory unit,
        Traits? traits,
        DateTimeOffset now,
        int? armOfMix = null
    )
    {
        who = who with { Segment = traits?.Segment };
        if (WithoutWriting(experiment, who, unit) is { } answer)
        {
            return (answer, null);
        }

        if (experiment.HasEnded)
        {
            var followed = ForFollowUp(experiment, who, armOfMix ?? experiment.Serving.ArmOfCommitment(who));
            var isHoldout = followed.Reason == AssignmentReason.Holdout;
            return (
                followed,
                new(now, who.Unit, followed.Arm, followed.Probability, Phase.Committed) { IsHoldout = isHoldout, Traits = traits }
            );
        }

        var policy = experiment.Policy.In(who.Segment);
        var (arm, probability) = policy.Choose();
        var stage = policy.IsReserving ? Phase.Reserving : Phase.Earning;
        return (
            new(arm, probability, AssignmentReason.Experiment) { Segment = who.Segment },
            new(now, who.Unit, arm, probability, stage) { Traits = traits }
        );
    }

    private static Assignment OwnArm(Experiment experiment, UnitHistory unit)
    {
        if (experiment.Serving.ForcedArmOf(unit.Unit) is { } forced)
        {
            return new(forced, 1, AssignmentReason.Forced);
        }

        var enrolment = unit.Enrolment!;
        var reason = enrolment switch
        {
            { IsHoldout: true } => AssignmentReason.Holdout,
            { Stage: Phase.Committed } => AssignmentReason.Committed,
            _ => AssignmentReason.Experiment,
        };
        return new(enrolment.Arm, enrolment.Probability, reason) { Segment = enrolment.Traits?.Segment };
    }

    private static Assignment ForFollowUp(Experiment experiment, in Participant who, int armOfCommitment)
    {
        var committed = experiment.Serving.Committed(armOfCommitment);
        var withholds = experiment.IsHoldoutBarred && experiment.Format >= LogFormat.Third;
        if (experiment.Design.FollowUp?.Holdout is not { } holdout || withholds)
        {
            return committed;
        }

        return experiment.Serving.IsHeldOut(who)
            ? new(holdout, 0.5, AssignmentReason.Holdout)
            : committed with
            {
                Probability = committed.Probability / 2,
            };
    }
}
