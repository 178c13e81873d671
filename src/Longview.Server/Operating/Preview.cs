using Longview.Contracts;
using Longview.Core.Experiments;
using Longview.Core.Log;
using Longview.Core.Numerics;
using Longview.Core.Policies;
using Longview.Server.Describing;
using static Longview.Core.Input.Wording;

namespace Longview.Server.Operating;

/// <summary>An action tried on a copy of the experiment, by the same rules as the real one.</summary>
internal sealed record Preview(Experiment Before, Experiment After, List<LogRecord> Records)
{
    private List<ChangeState> Amended =>
        [
            .. Records
                .OfType<Operated>()
                .Select(record => record.Action)
                .OfType<Amend>()
                .SelectMany(amend => Changes.Of(Before.Design, amend)),
        ];

    public static Preview Of(List<OperatorAction> actions, OperatorRequest request, Experiment experiment, DateTimeOffset now)
    {
        var preview = new Preview(experiment.Copy(), experiment.Copy(), []);
        var recorder = new Recorder(preview.After, new UnitBook(experiment.Design), preview.Records.Add);
        recorder.AdvanceTo(now);
        actions.ForEach(action => recorder.Operate(action, request.By, request.Reason));
        return preview;
    }

    /// <summary>It may be slow, so it is kept out of the writer's turn. Nothing was logged, so the head has no hash.</summary>
    public ExperimentState Describe() =>
        StateDescription.Of(After, new(Before.Seq, "")) with
        {
            Preview = new(ChoiceDescription.Of(Before), [.. Effects()]) { Changes = Amended },
        };

    private IEnumerable<string> Effects()
    {
        if (Records.Count == 0)
        {
            yield return "Nothing would change.";
        }

        if (Amended is [_, ..] changes)
        {
            yield return $"It changes {Changes.InWords(changes)}.";
        }

        foreach (var record in Records)
        {
            if (record is Operated { Action: Exclude exclude })
            {
                yield return $"It excludes {Count(exclude.Units.Length, "unit")}.";
            }
        }

        if (Records.Exists(record => record is Operated { Action: Revision { Scores: not null } }))
        {
            var (had, has) = (OutcomesThatCanChange(Before), OutcomesThatCanChange(After));
            var leftOut = had > has ? $", and {Count(had - has)} left out" : "";
            yield return $"{Count(has, "outcome")} would be scored again{leftOut}. Units keep their arms.";
        }

        var returning = Enumerable
            .Range(0, Before.Design.Arms.Count)
            .Where(arm => !Before.Policy.IsActive(Period.After, arm) && After.Policy.IsActive(Period.After, arm));
        foreach (var arm in returning)
        {
            yield return $"{Quote(Before.Design.Arms[arm].Id)} comes back into the running.";
        }

        if (After.Design.Policy.Version != Before.Design.Policy.Version)
        {
            var brings = After.Design.Policy.MeasuresVariance
                ? "whose intervals follow the measured variance, with a final look at the date"
                : "which compares arms over the same stretches of time";
            yield return $"The policy moves to version {After.Design.Policy.Version}, {brings}.";
        }

        if (Forfeit() is { } forfeit)
        {
            yield return forfeit;
        }

        if (Records.Exists(record => record is Upgraded))
        {
            yield return $"The log moves to a format that release 0.{After.Format - 1} cannot verify.";
        }
    }

    private string? Forfeit()
    {
        const string Consequence = "The wider running interval then judges, so a gain is harder to prove.";
        if (!After.Design.Policy.MeasuresVariance)
        {
            return null;
        }

        if (After.IsFollowUpForfeit && !Before.IsFollowUpForfeit)
        {
            return $"Changing its duration after outcomes have settled forfeits the follow-up's final look. {Consequence}";
        }

        if (Before.HasEnded || Before.LookAtTheDate == After.LookAtTheDate || After.LookAtTheDate == Look.Final)
        {
            return null;
        }

        return Before.CommitAt == After.CommitAt
            ? $"If this still holds at the date, it forfeits the final look. {Consequence}"
            : $"Picking the moment after outcomes have settled forfeits the final look. {Consequence}";
    }

    private static long OutcomesThatCanChange(Experiment experiment) =>
        experiment.HasEnded ? experiment.Followed?.Settled ?? 0 : experiment.Policy.Evidence.TotalSettled;
}
