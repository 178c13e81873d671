using Longview.Core.Log;

namespace Longview.Core.Experiments;

public static partial class Decide
{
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

    /// <summary>Null if the unit is out of the estimates already, or has settled: only an exclusion can take an outcome back.</summary>
    /// <param name="name">Of an id or a unit that is the same person. Nothing is withdrawn unless that is forced or excluded.</param>
    internal static Withdrawn? Withdrawal(Experiment experiment, UnitHistory unit, string name, DateTimeOffset now)
    {
        if (unit.Enrolment is not { } enrolment || !experiment.Measures(enrolment) || unit.IsSettled)
        {
            return null;
        }

        var exclusions = experiment.Exclusions;
        if (exclusions.Contains(unit.Unit) || exclusions.HasNoRoomToWithdraw || !experiment.NeverCounts(name))
        {
            return null;
        }

        return new(now, unit.Unit, enrolment.Arm, name)
        {
            AssignedSeq = enrolment.Seq,
            StatesAssignedSeq = true,
            IsHoldout = enrolment.IsHoldout,
            Traits = enrolment.Traits,
        };
    }
}
