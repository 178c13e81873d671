using Longview.Core.Definitions;
using Longview.Core.Estimates;
using Longview.Core.Log;
using Longview.Core.Numerics;
using Longview.Core.Policies;
using Longview.Core.Verdicts;

namespace Longview.Core.Experiments;

/// <summary>
/// An experiment's state: a fold of its log, whose size does not grow with its units. <see cref="Evolve"/> is the only
/// change, and works in place because it runs once for every record. <see cref="Decide"/> holds the rules.
/// </summary>
public sealed partial class Experiment
{
    private readonly double[] _outcome;

    // Of each segment that has a policy of its own.
    private readonly Findings[] _logged;
    private Counters _counters;
    private ReportCounts _reports;
    private FinalLooks _looks;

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
        _logged = new Findings[Policy.Segments.Length];
        Losses = new(Design.Metrics.Count, Design.Segments.Count);
        _counters = new()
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
    public long Seq => _counters.Seq;

    public DateTimeOffset LastAt => new(_counters.LastTicks, TimeSpan.Zero);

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

    internal Losses Losses { get; }

    /// <summary>The look that the date takes, or would take if it came with things as they are.</summary>
    internal Look LookAtTheDate =>
        _looks.IsDateForfeit || (!HasEnded && IsHalted && Policy.Evidence.TotalSettled > 0) ? Look.Running : Look.Final;

    /// <summary>The look by which the evidence is judged now.</summary>
    internal Look Look => Committed is null ? Look.Running : LookAtTheDate;

    internal bool IsArchived => _counters.IsArchived;

    internal long OpenWindows => _counters.OpenWindows;

    internal (long Linked, long KeptApart) Links => (_counters.Linked, _counters.KeptApart);

    /// <summary>An operator has stopped enrolment for now.</summary>
    internal bool IsHalted => Serving.IsHalted;

    /// <summary>The format that the log has reached.</summary>
    internal int Format => _counters.Format;

    /// <summary>A breach or an elimination that a policy has found, and the log does not yet hold.</summary>
    internal LogRecord? UnloggedFinding()
    {
        if (Policy.Segments.Length == 0)
        {
            return Unlogged(Policy, new(_counters.EliminationsLogged, _counters.BreachesLogged), segment: null);
        }

        for (var segment = 0; segment < _logged.Length; segment++)
        {
            if (Unlogged(Policy.Segments[segment], _logged[segment], segment) is { } finding)
            {
                return finding;
            }
        }

        return null;
    }

    /// <inheritdoc cref="Backlog.ClosedUpTo"/>
    internal DateTimeOffset ClosedUpTo => _counters.Backlog.ClosedUpTo;

    /// <summary>Whether a record at that time may stand before windows that are due.</summary>
    internal bool MayOvertakeWindows(DateTimeOffset now) =>
        _counters.Backlog.MayBeOvertaken(now) && Format >= LogFormat.Second && now < Deadline;

    public bool IsInTrafficShare(string unit) => Serving.IsInTrafficShare(unit);

    public void Evolve(LogRecord record)
    {
        _counters.Seq++;
        _counters.LastTicks = record.At.UtcTicks;
        _counters.Backlog.Note(record);
        switch (record)
        {
            case UnitRecord about:
                EvolveUnits(about);
                break;
            case Breached { Segment: { } segment }:
                _logged[segment].Breaches++;
                break;
            case Eliminated { Segment: { } segment }:
                _logged[segment].Eliminations++;
                break;
            case Breached:
                _counters.BreachesLogged++;
                break;
            case Eliminated:
                _counters.EliminationsLogged++;
                break;
            case Committed committed:
                Commit(committed);
                break;
            case FollowUpEnded:
                Serving = Serving with { HasFollowedUp = true };
                break;
            case Upgraded upgraded:
                _counters.Format = upgraded.Format;
                break;
            case Operated operated:
                Apply(operated);
                break;
            default:
                throw new ArgumentException("A log has one created record, and it is the first.", nameof(record));
        }
    }

    /// <summary>What would be locked in if the date were now, and the policy whose evidence says so.</summary>
    internal (Commitment Commitment, Policy Judge) Lead(Look look)
    {
        var judge = Judge();
        var favoured = FavouredBy(judge);
        return (SwitchRule.Apply(Design, judge.ProofAt(look), favoured, segment => DoubtOf(favoured, segment)?.Clause), judge);
    }

    internal Doubt? DoubtOf(Commitment favoured, int? segment = null) =>
        DataDoubts.Find(Design, Policy.Evidence, Losses, favoured, isFinal: Committed is not null, segment);

    /// <summary>The choice before <see cref="SwitchRule"/> has had its say.</summary>
    internal Commitment FavouredBy(Policy judge) =>
        judge == Policy ? judge.Commit() : judge.Commit() with { Basis = CommitmentBasis.SilentAtDefaults };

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

    private LogRecord? Unlogged(Policy policy, Findings logged, int? segment)
    {
        if (logged.Breaches < policy.Breaches.Count)
        {
            return new Breached(LastAt, policy.Breaches[logged.Breaches], segment);
        }

        return logged.Eliminations < policy.Eliminations.Count
            ? new Eliminated(LastAt, policy.Eliminations[logged.Eliminations]) { Segment = segment }
            : null;
    }

    private record struct Findings(int Eliminations, int Breaches);
}
