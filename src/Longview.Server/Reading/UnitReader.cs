using Longview.Contracts;
using Longview.Core.Definitions;
using Longview.Core.Experiments;
using Longview.Core.Input;
using Longview.Server.Identity;
using Longview.Server.Refusals;
using Longview.Server.Storage;
using Longview.Server.Units;
using Npgsql;
using static Longview.Core.Input.Wording;

namespace Longview.Server.Reading;

/// <summary>Explains one unit. Looking enrols no one.</summary>
internal sealed class UnitReader(
    NpgsqlDataSource database,
    DatabaseText text,
    TokenDirectory tokens,
    ExperimentReader experiments
)
{
    /// <exception cref="NotFoundException">There is no experiment of that id.</exception>
    public async Task<UnitState> ReadAsync(string id, string unit, CancellationToken cancel)
    {
        var design = (await experiments.ReadAsync(id, cancel)).Log.Experiment.Design;
        var token = await tokens.FindAsync(design, text.Storable(unit), cancel);
        var history = await FindAsync(design, token ?? unit, cancel);
        var linkedTo = history.LinkedTo;
        if (linkedTo is not null)
        {
            history = await FindAsync(design, linkedTo, cancel);
        }

        // Read again, so that the unit's records are among those that the standby has confirmed.
        var experiment = (await experiments.ReadAsync(id, cancel)).Log.Experiment;
        if (experiment.Purged is not null)
        {
            throw new GoneException($"The units of {id} have been purged.");
        }

        var who = experiment.Identify(unit, token ?? unit, history);
        var enrolment = history.Enrolment;
        return new()
        {
            Unit = unit,
            Token = token,
            LinkedTo = linkedTo,
            Arm = enrolment is null ? null : design.Arms[enrolment.Arm].Id,
            Segment = design.IdOfSegment(enrolment?.Traits?.Segment),
            Seq = enrolment?.Seq,
            At = enrolment?.At,
            Probability = enrolment?.Probability,
            Stage = enrolment?.Stage.Name(),
            Settled = history.IsSettled,
            Outcomes =
            [
                .. history.Reports.Select(outcome => new UnitOutcome(
                    outcome.At,
                    outcome.Status.Name(),
                    outcome.Id,
                    design
                        .Metrics.Zip(outcome.Values)
                        .Where(value => !double.IsNaN(value.Second))
                        .ToDictionary(value => value.First.Name, value => value.Second)
                )),
            ],
            Explanation =
                $"{(linkedTo is null ? "" : $"This id is linked to {Quote(linkedTo)}. ")}{Past(experiment, history)} {Present(experiment, Decide.WithoutWriting(experiment, who, history))}",
        };
    }

    private async Task<UnitHistory> FindAsync(Design design, string unit, CancellationToken cancel)
    {
        await using var connection = await database.OpenConnectionAsync(cancel);
        return (await UnitTable.FindAsync(connection, design, [unit], cancel)).SingleOrDefault() ?? UnitHistory.Unseen(unit);
    }

    private static string Past(Experiment experiment, UnitHistory history)
    {
        if (history.Enrolment is not { } enrolment)
        {
            if (experiment.Design.IsErasable)
            {
                return "This unit was never enrolled, or has been erased.";
            }

            return experiment.IsInTrafficShare(history.Unit)
                ? "This unit was never enrolled."
                : "This unit lies outside the traffic share, so it was never enrolled.";
        }

        return $"It got {Quote(experiment.Design.Arms[enrolment.Arm].Id)} at {Time(enrolment.At)}, with a chance of {Percent(enrolment.Probability)}, "
            + $"while the experiment was {enrolment.Stage.Name()}. {Settlement(experiment, history)}";
    }

    private static string Settlement(Experiment experiment, UnitHistory history)
    {
        var isFollowed = history.Enrolment?.Stage == Phase.Committed;
        if (isFollowed ? experiment.Exclusions.Contains(history.Unit) : experiment.Exclusions.ContainedAtTheDate(history.Unit))
        {
            return experiment.Exclusions.IsNamed(history.Unit)
                ? "An operator has excluded it, so it counts in no estimate."
                : "It is linked to a forced or excluded id, so it counts in no estimate.";
        }

        if (history.IsSettled)
        {
            return isFollowed ? "Its outcome counts in the follow-up." : "Its outcome counts in the estimates.";
        }

        if (!experiment.Measures(history.Enrolment!))
        {
            return "It had not settled by the end, so it counts in no estimate.";
        }

        return history.ClosesAt(experiment.Design) is { } closing
            ? $"It settles at {Time(closing)}."
            : "Its outcome has not come yet.";
    }

    private static string Present(Experiment experiment, Assignment? now)
    {
        if (now is not { } answer)
        {
            return "Asking for its arm now would enrol it.";
        }

        var why = answer.Reason switch
        {
            AssignmentReason.Committed => ", by the commitment",
            AssignmentReason.Incumbent => ", the incumbent",
            AssignmentReason.Override => ", by the override",
            AssignmentReason.Holdout => ", as a holdout",
            AssignmentReason.Forced => ", which is forced",
            _ => "",
        };
        return $"Now it gets {Quote(experiment.Design.Arms[answer.Arm].Id)}{why}.";
    }
}
