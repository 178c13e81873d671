using System.Collections.Immutable;
using Longview.Core.Definitions;
using Longview.Core.Input;
using Longview.Core.Log;
using Longview.Core.Numerics;

namespace Longview.Core.Experiments;

public static partial class Decide
{
    /// <summary>The answer, if it depends on no unit's history and needs no write.</summary>
    public static Assignment? WithoutEnrolment(Experiment experiment, string unit)
    {
        if (experiment.Committed is { Commitment.Weights: var weights })
        {
            return CommittedArm(experiment, weights, unit);
        }

        if (experiment.HasEnded || !experiment.IsInTrafficShare(unit))
        {
            return Incumbent(experiment);
        }

        return experiment.IsHalted ? Incumbent(experiment) with { IsTurnedAway = true } : null;
    }

    /// <summary>The answer, unless the unit would have to be enrolled for it.</summary>
    public static Assignment? WithoutWriting(Experiment experiment, UnitHistory unit) =>
        WithoutEnrolment(experiment, unit.Unit)
        ?? unit.Enrolment switch
        {
            null => null,
            { Arm: var arm } when experiment.Policy.Evidence.IsRetired(arm) => Incumbent(experiment),
            var enrolment => new Assignment(enrolment.Arm, enrolment.Probability, AssignmentReason.Experiment),
        };

    public static (Assignment Answer, Assigned? Record) Assignment(Experiment experiment, UnitHistory unit, DateTimeOffset now)
    {
        if (WithoutWriting(experiment, unit) is { } answer)
        {
            return (answer, null);
        }

        var (arm, probability) = experiment.Policy.Choose();
        return (new(arm, probability, AssignmentReason.Experiment), new(now, unit.Unit, arm, probability, experiment.Phase));
    }

    private static Assignment Incumbent(Experiment experiment) => new(experiment.Design.Incumbent, 1, AssignmentReason.Incumbent);

    private static Assignment CommittedArm(Experiment experiment, ImmutableArray<double> weights, string unit)
    {
        var chosen = Draws.Pick(weights.AsSpan(), experiment.PlaceInPortfolio(unit));
        return new(chosen, weights[chosen], AssignmentReason.Committed);
    }
}
