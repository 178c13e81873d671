using System.Text;
using Longview.Core.Definitions;
using Longview.Core.Estimates;
using Longview.Core.Experiments;
using Longview.Core.Input;
using Longview.Core.Log;
using Longview.Core.Policies;

namespace Longview.Core.Audit;

/// <summary>Decides each record of one log again, by the writer's own rules, and then folds it.</summary>
internal sealed class Redecider(Experiment experiment, Func<Stream?>? openShelf) : IDisposable
{
    private readonly RecordWriter _writer = new(experiment.Design);
    private readonly CompactUnitBook _units = new(experiment.Design);
    private readonly FactSpool _facts = new(experiment.Design.Metrics.Count, openShelf);

    public Experiment Experiment => experiment;

    /// <param name="logged">If it passes, it becomes the same record with all that its line leaves out.</param>
    public Difference? Judge(ReadOnlySpan<byte> body, long seq, ref LogRecord logged)
    {
        if (seq != experiment.Seq + 1 || logged.At < experiment.LastAt)
        {
            return new(
                "The record is out of order.",
                $"{LineHasher.Text(body)}}}",
                $"seq {experiment.Seq + 1}, no earlier than {IsoTime.Format(experiment.LastAt)}"
            );
        }

        if (Decide.FormatOf(experiment, logged) > experiment.Format)
        {
            throw new InvalidInputException("format", "is too early to hold this record.");
        }

        var unit = logged is UnitRecord about ? _units.Find(about.Unit) : null;
        if (unit?.LinkedTo is not null)
        {
            throw new ConflictException("unit", "this id stands for another unit, which the record would have to name.");
        }

        var overtakes = logged is not WindowClosed && experiment.MayOvertakeWindows(logged.At);
        var required = Decide.Due(experiment, overtakes ? null : _units.OldestOpen, logged.At) ?? Requested(logged, unit);

        // Records that hold arrays are never equal as objects, so those are compared as lines.
        if (required is null || (AsItsLineHasIt(required) != logged && !IsSameLine(seq, required, logged, body)))
        {
            var instead = required is null ? WhyNone(logged, unit) : Line(seq, required);
            return new("The record is not what the rules require.", $"{LineHasher.Text(body)}}}", instead);
        }

        // The two are the same line, but only this one knows where its unit was assigned in every format.
        logged = required;
        return null;
    }

    public void Fold(LogRecord record)
    {
        experiment.Evolve(record);
        if ((record as UnitRecord)?.Fact(experiment.Seq, experiment.Design, experiment.Created.At) is { } fact)
        {
            _facts.Add(fact);
        }

        if (record is Committed)
        {
            _units.PassOverOpenWindows();
        }

        if (record is UnitRecord about)
        {
            _units.Fold(about, experiment.Seq, experiment.Design);
        }
    }

    public (Evidence Evidence, Cuts Cuts) Rescore(Design design)
    {
        var evidence = Evidence.Full(design);
        return (evidence, _facts.Replay(experiment.RescoringInto(evidence)).Cuts);
    }

    public void Dispose()
    {
        _writer.Dispose();
        _facts.Dispose();
    }

    private Operated? Revised(Operated logged, Revision revision)
    {
        if (
            Decide.OperationInAnyFormat(experiment, revision, logged.By, logged.Reason, logged.At)
            is not { Action: Revision allowed } required
        )
        {
            return null;
        }

        var design = (allowed as Amend)?.Definition.Design ?? experiment.Design;
        var done = experiment.RescoringFor(allowed, design) is { } rescoring ? _facts.Replay(rescoring) : null;
        var hasRightCuts = revision.Cuts is null
            ? experiment.Format < LogFormat.Third || experiment.CutsToLog(done) is null
            : revision.Cuts.AsSpan().SequenceEqual(done?.Cuts.Save());
        if (!hasRightCuts || !(done?.Save()).AsSpan().SequenceEqual(revision.Scores))
        {
            throw new ConflictException("scores", "they are not what the logged outcomes give.");
        }

        return required;
    }

    // What callers asked is taken from the log; only the answer can be checked.
    private LogRecord? Requested(LogRecord logged, UnitHistory? unit) =>
        logged switch
        {
            Assigned assigned => Decide
                .Assignment(
                    experiment,
                    experiment.IdentifyLogged(unit!),
                    unit!,
                    assigned.Traits ?? experiment.Design.TraitsOf(default),
                    logged.At,
                    ArmOfMix(assigned)
                )
                .Record,
            Withdrawn withdrawn => Decide.Withdrawal(experiment, unit!, withdrawn.For, logged.At),
            Loss loss => Decide.Loss(experiment, unit!, loss.Cause, loss.Metrics, logged.At) is { } due
                ? due with
                {
                    Id = loss.Id,
                }
                : null,
            OutcomeReported { Report: var report } => Decide.Outcome(experiment, unit!, report, logged.At).Record,
            ReportIgnored { Report: var report } => Decide.Outcome(experiment, unit!, report, logged.At).Record,
            Linked linked => Decide.Link(experiment, unit!, _units.Find(linked.To), logged.At),
            KeptApart apart => Decide.Link(experiment, unit!, _units.Find(apart.From), logged.At),
            Operated { Action: Revision revision } operated => Revised(operated, revision),
            Operated operated => Decide.OperationInAnyFormat(
                experiment,
                operated.Action,
                operated.By,
                operated.Reason,
                logged.At
            ),
            Upgraded upgraded => Decide.Upgrade(experiment, upgraded.Format, logged.At),
            _ => null,
        };

    // From format 3 on a portfolio is split by the id, which such a log does not hold. So any arm of the mix passes.
    private int? ArmOfMix(Assigned logged)
    {
        var isByUnloggedId =
            experiment.Design is { IsErasable: true, IsPerSegment: false } && experiment.Format >= LogFormat.Third;
        return isByUnloggedId && experiment.Committed?.Commitment.Weights[logged.Arm] > 0 ? logged.Arm : null;
    }

    private string WhyNone(LogRecord logged, UnitHistory? unit) =>
        "No record: "
        + logged switch
        {
            Assigned when unit?.Enrolment is { Arm: var arm } =>
                $"the unit already has the arm {Wording.Quote(experiment.Design.Arms[arm].Id)}.",
            Assigned when experiment.Serving.Override is not null => "an override is in force.",
            Assigned => experiment.IsInTrafficShare(unit!.Unit)
                ? $"the experiment is {experiment.Phase.Name()}."
                : "the unit lies outside the traffic share.",
            OutcomeReported or ReportIgnored when Decide.IsOnlyCounted(experiment, unit!) =>
                "the unit was never enrolled, and such reports are only counted.",
            OutcomeReported or ReportIgnored or Operated or Upgraded => "it repeats an earlier one.",
            Loss => "the unit is not enrolled, is excluded, or the experiment has ended.",
            Withdrawn => "the id is neither forced nor excluded, or the unit is not open.",
            Linked or KeptApart => "neither id is enrolled, the experiment has ended, or it repeats an earlier one.",
            _ => "nothing of the kind is due.",
        };

    private static LogRecord AsItsLineHasIt(LogRecord record) =>
        record is UnitRecord { StatesAssignedSeq: false, AssignedSeq: > 0 } about ? about with { AssignedSeq = 0 } : record;

    private bool IsSameLine(long seq, LogRecord required, LogRecord logged, ReadOnlySpan<byte> body) =>
        _writer.Body(seq, required).SequenceEqual(body) || Line(seq, required) == Line(seq, logged);

    private string Line(long seq, LogRecord record) => $"{Encoding.UTF8.GetString(_writer.Body(seq, record))}}}";
}
