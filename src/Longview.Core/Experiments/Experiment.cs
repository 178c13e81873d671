using System.Text.Json;
using Longview.Core.Definitions;
using Longview.Core.Log;
using Longview.Core.Policies;

namespace Longview.Core.Experiments;

/// <summary>Reports that changed no estimate, and values that were clamped.</summary>
/// <param name="OutsideShare">Those of <paramref name="Unassigned"/> whose unit lies outside the traffic share, which is no fault.</param>
public record struct ReportCounts(long Recorded, long Late, long Unassigned, long OutsideShare, long Clamped)
{
    internal long Early { get; set; }

    /// <summary>Unassigned reports from within the traffic share that came while no one was being enrolled.</summary>
    internal long WhileHalted { get; set; }
}

/// <summary>
/// An experiment's state: a fold of its log, whose size does not grow with its units. <see cref="Evolve"/> is the only
/// change, and works in place because it runs once for every record. <see cref="Decide"/> holds the rules.
/// </summary>
public sealed class Experiment
{
    /// <summary>Snapshots are a cache. One in another format is passed over, and the log is folded again.</summary>
    private const int SnapshotFormat = 4;

    private readonly double[] _outcome;
    private Standing _standing;
    private ReportCounts _reports;

    public Experiment(Created created)
    {
        Created = created;
        Definition = created.Definition;
        var seed = created.Definition.Seed ?? throw new ArgumentException("A created experiment has a seed.", nameof(created));
        Policy = Design.Policy.Start(Design, seed);
        Policy.Evidence.KeepTimes(allowForDrift: false);
        Policy.Evidence.KeepMetrics();
        Serving = new(Design, UnitKeys.Of(created));
        _outcome = new double[Design.Metrics.Count];
        _standing = new()
        {
            Seq = 1,
            LastAt = created.At,
            Format = created.Format,
        };
    }

    public Created Created { get; }

    public Design Design => Definition.Design;

    public Policy Policy { get; }

    /// <summary>How many records have been folded.</summary>
    public long Seq => _standing.Seq;

    public DateTimeOffset LastAt => _standing.LastAt;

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

    /// <summary>From here on only late reports are logged, and no answer to an assignment changes.</summary>
    public bool HasEnded => Serving.HasEnded;

    /// <summary>As it stands now. <see cref="Created"/> has it as it was first declared.</summary>
    internal Definition Definition { get; private set; }

    internal Serving Serving { get; private set; }

    internal (long Linked, long KeptApart) Links => (_standing.Linked, _standing.KeptApart);

    /// <summary>An operator has stopped enrolment for now.</summary>
    internal bool IsHalted => Serving.IsPaused;

    /// <summary>The format that the log has reached.</summary>
    internal int Format => _standing.Format;

    /// <summary>One that the policy has made and the log does not yet hold.</summary>
    internal Elimination? UnloggedElimination =>
        _standing.EliminationsLogged < Policy.Eliminations.Count ? Policy.Eliminations[_standing.EliminationsLogged] : null;

    internal Breach? UnloggedBreach => _standing.BreachesLogged < Policy.Breaches.Count ? Policy.Breaches[_standing.BreachesLogged] : null;

    /// <summary>Null if the snapshot comes from a release with another format.</summary>
    public static Experiment? Restore(Created created, byte[] snapshot)
    {
        var codec = new StateCodec(new MemoryStream(snapshot), restoring: true);
        var experiment = new Experiment(created);
        return experiment.Transfer(codec) ? experiment : null;
    }

    public byte[] Snapshot()
    {
        using var bytes = new MemoryStream();
        Transfer(new(bytes, restoring: false));
        return bytes.ToArray();
    }

    public bool IsInTrafficShare(string unit) => Serving.IsInTrafficShare(unit);

    public void Evolve(LogRecord record)
    {
        _standing.Seq++;
        _standing.LastAt = record.At;
        switch (record)
        {
            case Assigned assigned:
                Policy.Assign(assigned.Arm, place: Seq, Created.HoursUntil(record.At));
                break;
            case OutcomeReported outcome:
                _reports.Recorded++;
                SettleIfFinal(outcome);
                break;
            case WindowClosed closed:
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
                Committed = committed;
                Serving = Serving with { Commitment = committed.Commitment };
                break;
            case Upgraded upgraded:
                _standing.Format = upgraded.Format;
                break;
            case Operated { Action: var action }:
                Apply(action);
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
        Serving = Serving with { Design = definition.Design };
    }

    private void Apply(OperatorAction action)
    {
        switch (action)
        {
            case Pause or Resume:
                Serving = Serving with { IsPaused = action is Pause };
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
        if (record.Settlement(Design) is var (arm, values))
        {
            _reports.Clamped += Design.Complete(values, _outcome);
            Policy.Settle(arm, _outcome, record.PlaceOfUnit);
        }
    }

    private bool Transfer(StateCodec codec)
    {
        var format = SnapshotFormat;
        codec.Field(ref format);
        if (format != SnapshotFormat)
        {
            return false;
        }

        codec.Field(ref _standing.Seq);
        codec.Field(ref _standing.LastAt);
        codec.Field(ref _standing.Format);
        TransferDefinition(codec);
        codec.Field(ref _standing.EliminationsLogged);
        codec.Field(ref _standing.BreachesLogged);
        var (isPaused, isCancelled) = (Serving.IsPaused, Serving.IsCancelled);
        codec.Field(ref isPaused);
        codec.Field(ref isCancelled);
        codec.Field(ref _standing.Linked);
        codec.Field(ref _standing.KeptApart);
        codec.Field(ref _reports);
        Policy.TransferAll(codec);

        var (at, basis) = (Committed?.At ?? default, Committed?.Commitment.Basis ?? default);
        List<double> weights = [.. Committed?.Commitment.Weights ?? []];
        codec.Field(ref at);
        codec.Field(ref basis);
        codec.List(weights);
        Committed ??= weights.Count > 0 ? new(at, new(weights, basis)) : null;
        if (codec.IsRestoring)
        {
            Serving = Serving with
            {
                IsPaused = isPaused,
                IsCancelled = isCancelled,
                Commitment = Committed?.Commitment,
                HasLinks = _standing.Linked > 0,
            };
        }

        return true;
    }

    // A design is large and costly to read, so it is written only once it differs from the one that was created.
    private void TransferDefinition(StateCodec codec)
    {
        var isAsCreated = ReferenceEquals(Design, Created.Definition.Design);
        List<byte> changed = isAsCreated ? [] : [.. JsonSerializer.SerializeToUtf8Bytes(Definition.ToJson())];
        var commitAt = CommitAt;
        codec.List(changed);
        codec.Field(ref commitAt);
        if (codec.IsRestoring)
        {
            var definition = changed.Count == 0 ? Definition : Definition.ReadStored(new(JsonElement.Parse([.. changed])));
            Redefine(definition with { CommitAt = commitAt });
        }
    }

    private struct Standing
    {
        public long Seq;
        public DateTimeOffset LastAt;
        public int Format;
        public int EliminationsLogged;
        public int BreachesLogged;
        public long Linked;
        public long KeptApart;
    }
}
