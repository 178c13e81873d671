using System.Runtime.InteropServices;
using Longview.Core.Definitions;
using Longview.Core.Log;
using Longview.Core.Policies;

namespace Longview.Core.Experiments;

/// <summary>
/// An experiment's state: a fold of its log, whose size does not grow with its units. <see cref="Evolve"/> is the only
/// change, and works in place because it runs once for every record. <see cref="Decide"/> holds the rules.
/// </summary>
public sealed partial class Experiment
{
    private readonly double[] _outcome;
    private Standing _standing;
    private ReportCounts _reports;

    public Experiment(Created created)
    {
        Created = created;
        Definition = created.Definition;
        if (Definition.Seed is null)
        {
            throw new ArgumentException("A created experiment has a seed.", nameof(created));
        }

        Policy = StartPolicy();
        Serving = new(Design, UnitKeys.Of(created));
        _outcome = new double[Design.Metrics.Count];
        _standing = new()
        {
            Seq = 1,
            LastTicks = created.At.UtcTicks,
            Format = created.Format,
        };
    }

    public Created Created { get; }

    public Design Design => Definition.Design;

    /// <summary>An amendment or an exclusion may replace it.</summary>
    public Policy Policy { get; private set; }

    /// <summary>How many records have been folded.</summary>
    public long Seq => _standing.Seq;

    public DateTimeOffset LastAt => new(_standing.LastTicks, TimeSpan.Zero);

    public DateTimeOffset CommitAt => Definition.CommitAt;

    public ReportCounts Reports => _reports;

    public Committed? Committed { get; private set; }

    public Phase Phase =>
        this switch
        {
            { Committed: not null } => Phase.Committed,
            { Serving.IsCancelled: true } => Phase.Cancelled,
            { Serving.IsPaused: true } => Phase.Paused,
            { Policy.IsReserving: true } => Phase.Reserving,
            _ => Phase.Earning,
        };

    /// <summary>It is committed or cancelled, so its evidence is final.</summary>
    public bool HasEnded => Serving.HasEnded;

    /// <summary>As it stands now. <see cref="Created"/> has it as it was first declared.</summary>
    internal Definition Definition { get; private set; }

    internal Serving Serving { get; private set; }

    internal bool IsArchived => _standing.IsArchived;

    internal long OpenWindows => _standing.OpenWindows;

    internal (long Linked, long KeptApart) Links => (_standing.Linked, _standing.KeptApart);

    /// <summary>An operator has stopped enrolment for now.</summary>
    internal bool IsHalted => Serving.IsHalted;

    /// <summary>The format that the log has reached.</summary>
    internal int Format => _standing.Format;

    /// <summary>One that the policy has made and the log does not yet hold.</summary>
    internal Elimination? UnloggedElimination =>
        _standing.EliminationsLogged < Policy.Eliminations.Count ? Policy.Eliminations[_standing.EliminationsLogged] : null;

    internal Breach? UnloggedBreach =>
        _standing.BreachesLogged < Policy.Breaches.Count ? Policy.Breaches[_standing.BreachesLogged] : null;

    /// <inheritdoc cref="Backlog.ClosedUpTo"/>
    internal DateTimeOffset ClosedUpTo => _standing.Backlog.ClosedUpTo;

    /// <summary>Whether a record at that time may stand before windows that are due.</summary>
    internal bool MayOvertakeWindows(DateTimeOffset now) =>
        _standing.Backlog.MayBeOvertaken(now) && Format >= LogFormat.Second && now < Deadline;

    public bool IsInTrafficShare(string unit) => Serving.IsInTrafficShare(unit);

    public void Evolve(LogRecord record)
    {
        _standing.Seq++;
        _standing.LastTicks = record.At.UtcTicks;
        _standing.Backlog.Note(record);
        switch (record)
        {
            case Assigned assigned:
                Enrol(assigned);
                break;
            case OutcomeReported outcome:
                _reports.Recorded++;
                SettleIfFinal(outcome);
                break;
            case WindowClosed closed:
                _standing.OpenWindows--;
                SettleIfFinal(closed);
                break;
            case ReportIgnored { Status: ReportStatus.Late }:
                _reports.Late++;
                break;
            case ReportIgnored { Status: ReportStatus.Early }:
                _reports.Early++;
                break;
            case ReportIgnored unassigned:
                CountUnassigned(unassigned.Unit);
                break;
            case Linked:
                _standing.Linked++;
                Serving = Serving.HasLinks ? Serving : Serving with { HasLinks = true };
                break;
            case KeptApart:
                _standing.KeptApart++;
                break;
            case Breached:
                _standing.BreachesLogged++;
                break;
            case Eliminated:
                _standing.EliminationsLogged++;
                break;
            case Committed committed:
                Commit(committed);
                break;
            case FollowUpEnded:
                Serving = Serving with { HasFollowedUp = true };
                break;
            case Upgraded upgraded:
                _standing.Format = upgraded.Format;
                break;
            case Operated operated:
                Apply(operated);
                break;
            default:
                throw new ArgumentException("A log has one created record, and it is the first.", nameof(record));
        }
    }

    /// <summary>What would be locked in if the date were now, and the policy whose evidence says so.</summary>
    internal (Commitment Commitment, Policy Judge) Lead()
    {
        var judge = Judge();
        var commitment = judge.Commit();
        return (judge == Policy ? commitment : commitment with { Basis = CommitmentBasis.SilentAtDefaults }, judge);
    }

    /// <summary>The experiment's own policy, unless silent units are to count at their defaults.</summary>
    internal Policy Judge() =>
        Silence.CountsAtDefaults(Design, Policy.Evidence)
            ? Silence.Fill(Design, Policy.Evidence, Definition.Seed.GetValueOrDefault())
            : Policy;

    /// <summary>For records that change the definition. The policy keeps the design that it started with.</summary>
    internal void Redefine(Definition definition)
    {
        Definition = definition;
        Serving = Serving.Under(definition.Design);
    }

    private void Apply(Operated operated)
    {
        switch (operated.Action)
        {
            case Pause or Resume:
                Serving = Serving with { IsPaused = operated.Action is Pause };
                break;
            case Cancel:
                Serving = Serving with { IsCancelled = true };
                break;
            case Reschedule reschedule:
                Redefine(Definition with { CommitAt = reschedule.CommitAt });
                break;
            case Retire retire:
                Policy.Retire(retire.Arm);
                break;
            case Revision revision:
                Revise(revision);
                break;
            case CommitNow:
                Redefine(Definition with { CommitAt = operated.At });
                break;
            case Override forAll:
                Serving = Serving with { Override = new(forAll.Arm, operated.By, operated.Reason, operated.At) };
                break;
            case Archive or Unarchive:
                _standing.IsArchived = operated.Action is Archive;
                break;
            case Release:
                Serving = Serving with { Override = null };
                break;
        }
    }

    private void Enrol(Assigned assigned)
    {
        if (Design.OutcomeWindow is not null)
        {
            _standing.OpenWindows++;
        }

        if (HasEnded)
        {
            GroupOf(assigned).Assign(assigned.Arm);
        }
        else
        {
            Policy.Assign(assigned.Arm, place: Seq, Created.HoursUntil(assigned.At));
        }

        if (IsExcluded(assigned.Unit))
        {
            (HasEnded ? GroupOf(assigned) : Policy.Evidence).ExcludeLatest(assigned.Arm);
        }
    }

    private void CountUnassigned(string unit)
    {
        _reports.Unassigned++;
        if (!IsInTrafficShare(unit))
        {
            _reports.OutsideShare++;
        }
        else if (IsHalted)
        {
            _reports.WhileHalted++;
        }
    }

    private void SettleIfFinal(UnitRecord record)
    {
        if (record.Settlement(Design) is not var (arm, values) || IsExcluded(record.Unit))
        {
            return;
        }

        _reports.Clamped += Design.Complete(values, _outcome);
        if (HasEnded)
        {
            GroupOf(record).Settle(arm, _outcome);
        }
        else
        {
            Policy.Settle(arm, _outcome, record.PlaceOfUnit);
        }
    }

    // A snapshot holds its bytes.
    [StructLayout(LayoutKind.Sequential, Pack = 1)]
    private struct Standing
    {
        public long Seq;
        public long LastTicks;
        public int Format;
        public int EliminationsLogged;
        public int BreachesLogged;
        public int Revisions;
        public long CommittedSeq;
        public long OpenWindows;
        public long Linked;
        public long KeptApart;
        public bool IsArchived;
        public Backlog Backlog;
    }
}
