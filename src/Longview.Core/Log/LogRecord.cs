using Longview.Core.Definitions;
using Longview.Core.Estimates;
using Longview.Core.Experiments;
using Longview.Core.Policies;

namespace Longview.Core.Log;

/// <summary>One fact in an experiment's log. <see cref="At"/> never runs backwards within a log.</summary>
public abstract record LogRecord(DateTimeOffset At);

/// <param name="By">The name of the key that created it.</param>
public sealed record Created(DateTimeOffset At, Definition Definition, string By) : LogRecord(At)
{
    /// <summary>The format in which the log starts.</summary>
    internal int Format => StatedFormat ?? LogFormat.FirstFor(Definition);

    /// <summary>Set if it was read from a line, which may name a later format than its definition needs.</summary>
    internal int? StatedFormat { get; init; }
}

/// <summary>From here on the log is in a later format.</summary>
internal sealed record Upgraded(DateTimeOffset At, int Format) : LogRecord(At);

/// <summary>A record that changes what is known of one unit.</summary>
public abstract record UnitRecord(DateTimeOffset At, string Unit) : LogRecord(At)
{
    /// <summary>For a record that settles its unit: the place of the unit's <c>assigned</c> record. 0 if it is not known.</summary>
    internal long AssignedSeq { get; init; }

    /// <summary>Whether the line holds <see cref="AssignedSeq"/>. In format 1 it does not, and a reader must look it up.</summary>
    internal bool StatesAssignedSeq { get; init; }

    /// <summary>For a record that assigns or settles a unit of the follow-up.</summary>
    internal bool IsHoldout { get; init; }

    /// <summary>For a record that assigns, settles or withdraws its unit, or tells of its loss.</summary>
    internal Traits? Traits { get; init; }

    /// <summary>For <see cref="Evidence"/>. A unit whose assignment is not known counts as the latest.</summary>
    internal long PlaceOfUnit => AssignedSeq > 0 ? AssignedSeq : long.MaxValue;

    /// <summary>The arm and the values, if it is this record that settles the unit.</summary>
    public (int Arm, double[] Values)? Settlement(Design design) =>
        this switch
        {
            OutcomeReported reported when design.OutcomeWindow is null => (reported.Arm, reported.Report.Values),
            WindowClosed closed => (closed.Arm, closed.Totals),
            _ => null,
        };

    /// <summary>Null unless it assigns, settles or withdraws the unit.</summary>
    /// <param name="start">When the experiment was created.</param>
    internal UnitFact? Fact(long seq, Design design, DateTimeOffset start)
    {
        if (this is Assigned assigned)
        {
            return new(FactKind.Assigned, UnitFact.KeyOf(Unit), assigned.Arm, seq, IsHoldout)
            {
                Hour = HoursSince(start),
                Probability = assigned.Probability,
                Traits = Traits,
            };
        }

        if (this is Withdrawn withdrawn)
        {
            return new(FactKind.Withdrawn, UnitFact.KeyOf(Unit), withdrawn.Arm, PlaceOfUnit, IsHoldout) { Traits = Traits };
        }

        return Settlement(design) is var (arm, values)
            ? new(FactKind.Settled, UnitFact.KeyOf(Unit), arm, PlaceOfUnit, IsHoldout) { Values = values, Traits = Traits }
            : null;
    }

    internal long HoursSince(DateTimeOffset start) => (At - start).Ticks / TimeSpan.TicksPerHour;

    /// <param name="assignedSeq">As the line gives it; 0 if it gives none.</param>
    internal UnitRecord Stating(long assignedSeq) =>
        assignedSeq == 0 ? this : this with { AssignedSeq = assignedSeq, StatesAssignedSeq = true };
}

/// <param name="Stage">Reserving, earning or, in the follow-up, committed.</param>
public sealed record Assigned(DateTimeOffset At, string Unit, int Arm, double Probability, Phase Stage) : UnitRecord(At, Unit);

/// <summary>Without a window, this settles the unit.</summary>
public sealed record OutcomeReported(DateTimeOffset At, int Arm, Report Report) : UnitRecord(At, Report.Unit);

/// <summary>An early, late or unassigned report: counted, and kept out of every estimate.</summary>
public sealed record ReportIgnored(DateTimeOffset At, ReportStatus Status, Report Report) : UnitRecord(At, Report.Unit);

/// <summary>The unit's window closed, which settles it.</summary>
/// <param name="Totals">Its reports combined, not yet clamped; NaN for a metric that takes its default.</param>
public sealed record WindowClosed(DateTimeOffset At, string Unit, int Arm, double[] Totals) : UnitRecord(At, Unit);

/// <summary>From here on, the id <c>Unit</c> stands for the enrolled unit <paramref name="To"/>.</summary>
internal sealed record Linked(DateTimeOffset At, string Unit, string To) : UnitRecord(At, Unit);

/// <summary>Two enrolled units turned out to be one person. Each keeps its arm. It is logged at most once for a <c>Unit</c>.</summary>
internal sealed record KeptApart(DateTimeOffset At, string Unit, string From) : UnitRecord(At, Unit);

/// <summary>The unit, which had not settled, counts in no estimate: it is one person with the forced or excluded id <paramref name="For"/>.</summary>
internal sealed record Withdrawn(DateTimeOffset At, string Unit, int Arm, string For) : UnitRecord(At, Unit);

/// <summary>Some of what the unit did may be missing from its arm. It changes no estimate, but the verdict reads it.</summary>
internal sealed record Loss(DateTimeOffset At, string Unit, int Arm, LossCause Cause, int[] Metrics) : UnitRecord(At, Unit)
{
    /// <summary>Of the report that was refused, if it had one.</summary>
    public string? Id { get; init; }
}

public sealed record Eliminated(DateTimeOffset At, Elimination Elimination) : LogRecord(At)
{
    /// <summary>Set if it holds in that segment alone.</summary>
    internal int? Segment { get; init; }
}

/// <summary>The arm is retired by this, unless it is the incumbent.</summary>
/// <param name="Segment">Set if it holds in that segment alone.</param>
internal sealed record Breached(DateTimeOffset At, Breach Breach, int? Segment = null) : LogRecord(At);

public sealed record Committed(DateTimeOffset At, Commitment Commitment) : LogRecord(At);

internal sealed record FollowUpEnded(DateTimeOffset At) : LogRecord(At);

/// <param name="By">The name of the operator's key.</param>
public sealed record Operated(DateTimeOffset At, OperatorAction Action, string By, string Reason) : LogRecord(At);
