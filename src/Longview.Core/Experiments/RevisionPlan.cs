using Longview.Core.Definitions;
using Longview.Core.Estimates;
using Longview.Core.Log;

namespace Longview.Core.Experiments;

/// <summary>
/// An amendment or an exclusion on its way into the log. It is made for a copy of the experiment, goes over the log while
/// traffic goes on, and then gives the revisions to record, all in one turn.
/// </summary>
internal sealed class RevisionPlan
{
    private readonly Experiment _basis;
    private readonly List<(Revision Revision, Rescoring? Rescoring)> _steps = [];

    private RevisionPlan(Experiment basis) => _basis = basis;

    public bool NeedsLog => _steps.Exists(step => step.Rescoring is not null);

    /// <summary>How many records it has gone over. It has no use for the first.</summary>
    public long Seq { get; private set; } = 1;

    /// <summary>A unit that is forced no longer sees the arm that its outcome would count for, so it is excluded too.</summary>
    /// <param name="forced">The units for which the ids that the amendment forces stand.</param>
    /// <exception cref="ConflictException">It would be refused anyway.</exception>
    public static RevisionPlan Amending(Experiment basis, Definition amended, IEnumerable<UnitHistory> forced)
    {
        var plan = new RevisionPlan(basis);
        plan.Add(new Amend(amended, []), amended.Design);
        string[] enrolled =
        [
            .. forced.Where(unit => unit.Enrolment is { } enrolment && basis.Measures(enrolment)).Select(unit => unit.Unit),
        ];
        var endsFollowUp = basis.HasEnded && amended.Design.FollowUp?.Duration < basis.Design.FollowUp?.Duration;
        if (enrolled.Length > 0 && endsFollowUp)
        {
            throw new ConflictException(
                "changes.forced",
                "would exclude a unit of the follow-up. Send that first, and shorten the follow-up afterwards."
            );
        }

        if (enrolled.Length > 0)
        {
            plan.Add(new Exclude(enrolled), amended.Design);
        }

        return plan;
    }

    /// <exception cref="ConflictException">It would be refused anyway, or every unit is one whose evidence is final.</exception>
    public static RevisionPlan Excluding(Experiment basis, IReadOnlyList<UnitHistory> units)
    {
        string[] open =
        [
            .. units.Where(unit => unit.Enrolment is not { } enrolment || basis.Measures(enrolment)).Select(unit => unit.Unit),
        ];
        if (basis.Serving.IsFollowingUp && open.Length == 0 && units.Count > 0)
        {
            throw new ConflictException("units", "were enrolled before the date, and the evidence for the commitment is final.");
        }

        var plan = new RevisionPlan(basis);
        plan.Add(new Exclude(open), basis.Design);
        return plan;
    }

    /// <summary>Takes the next records of the log.</summary>
    /// <exception cref="ConflictException">One of them is someone else's revision.</exception>
    public void Observe(IEnumerable<LogRecord> records)
    {
        foreach (var record in records)
        {
            Seq++;
            if (Seq > _basis.Seq && record is Operated { Action: Revision })
            {
                throw ChangedMeanwhile();
            }

            foreach (var (_, rescoring) in _steps)
            {
                Score(rescoring, record, Seq);
            }
        }
    }

    /// <summary>It changes nothing, since a turn may be repeated.</summary>
    /// <param name="latest">The records after <see cref="Seq"/>, up to the experiment's last.</param>
    /// <exception cref="ConflictException">The experiment is no longer the one that it was made for.</exception>
    public List<OperatorAction> Finish(Experiment experiment, IReadOnlyList<LogRecord> latest)
    {
        var isRescheduled = experiment.CommitAt != _basis.CommitAt && _steps[0].Revision is Amend;
        var hasMovedOn = experiment.HasEnded != _basis.HasEnded || !experiment.Serving.TakesOutcomes;
        if (experiment.Revisions != _basis.Revisions || isRescheduled || (NeedsLog && hasMovedOn))
        {
            throw ChangedMeanwhile();
        }

        var revisions = new List<OperatorAction>();
        foreach (var (revision, rescoring) in _steps)
        {
            var whole = rescoring?.Copy();
            foreach (var (index, record) in latest.Index())
            {
                Score(whole, record, Seq + 1 + index);
            }

            revisions.Add(revision with { Scores = whole?.Save(), Cuts = experiment.CutsToLog(whole) });
        }

        return revisions;
    }

    private static ConflictException ChangedMeanwhile() =>
        new("phase", "the experiment has changed meanwhile. Look at it, and send this again.");

    private void Add(Revision asked, Design design)
    {
        var allowed = Decide.OperationInAnyFormat(_basis, asked, by: "", reason: "", _basis.LastAt)?.Action as Revision;
        _steps.Add((asked, allowed is null ? null : _basis.RescoringFor(allowed, design)));
    }

    private void Score(Rescoring? rescoring, LogRecord record, long seq)
    {
        if (rescoring is not null && (record as UnitRecord)?.Fact(seq, _basis.Design, _basis.Created.At) is { } fact)
        {
            rescoring.Observe(fact);
        }
    }
}
