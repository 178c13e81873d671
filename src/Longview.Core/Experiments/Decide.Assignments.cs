using Longview.Core.Log;

namespace Longview.Core.Experiments;

public static partial class Decide
{
    /// <summary>The answer, if it depends on no unit's history and needs no write.</summary>
    public static Assignment? WithoutEnrolment(Experiment experiment, string unit) => experiment.Serving.Answer(unit);

    /// <summary>The answer, unless the unit would have to be enrolled for it.</summary>
    public static Assignment? WithoutWriting(Experiment experiment, UnitHistory unit)
    {
        var serving = experiment.Serving.ForLoggedUnits;
        if (serving.Answer(unit.Unit) is { } answer)
        {
            return answer;
        }

        if (unit.Enrolment is not { } enrolment)
        {
            return serving.IsInShare(unit.Unit) ? null : serving.Unmeasured(unit.Unit);
        }

        if (!experiment.Measures(enrolment))
        {
            return serving.Unmeasured(unit.Unit);
        }

        if (experiment.HasEnded)
        {
            return new(
                enrolment.Arm,
                enrolment.Probability,
                enrolment.IsHoldout ? AssignmentReason.Holdout : AssignmentReason.Committed
            );
        }

        return experiment.Policy.Evidence.IsRetired(enrolment.Arm)
            ? serving.Incumbent
            : new(enrolment.Arm, enrolment.Probability, AssignmentReason.Experiment);
    }

    public static (Assignment Answer, Assigned? Record) Assignment(Experiment experiment, UnitHistory unit, DateTimeOffset now)
    {
        if (WithoutWriting(experiment, unit) is { } answer)
        {
            return (answer, null);
        }

        if (experiment.HasEnded)
        {
            var followed = experiment.Serving.ForLoggedUnits.ForFollowUp(unit.Unit);
            var isHoldout = followed.Reason == AssignmentReason.Holdout;
            return (followed, new(now, unit.Unit, followed.Arm, followed.Probability, Phase.Committed) { IsHoldout = isHoldout });
        }

        var (arm, probability) = experiment.Policy.Choose();
        return (new(arm, probability, AssignmentReason.Experiment), new(now, unit.Unit, arm, probability, experiment.Phase));
    }

    /// <summary>Two ids are one person's. The one that is not enrolled stands for the other from now on.</summary>
    /// <param name="former">Such as an anonymous id. Neither it nor <paramref name="latter"/> may itself stand for another.</param>
    internal static UnitRecord? Link(Experiment experiment, UnitHistory former, UnitHistory latter, DateTimeOffset now)
    {
        bool IsPast(UnitHistory unit) => unit.Enrolment is { } enrolment && !experiment.Measures(enrolment);
        if (former.Unit == latter.Unit || IsPast(former) || IsPast(latter))
        {
            return null;
        }

        return (former.Enrolment, latter.Enrolment) switch
        {
            (null, null) => null,
            (null, _) => new Linked(now, former.Unit, latter.Unit),
            (_, null) => new Linked(now, latter.Unit, former.Unit),
            _ => former.IsKeptApart ? null : new KeptApart(now, former.Unit, latter.Unit),
        };
    }
}
