using System.Runtime.InteropServices;
using Longview.Core.Log;

namespace Longview.Core.Experiments;

/// <summary>
/// Due windows close before anything else is logged. But so that a million of them hold up no one, from format 2 on the
/// records of one moment may overtake them after each long run of closings. This is part of the log format.
/// </summary>
[StructLayout(LayoutKind.Sequential, Pack = 1)]
internal struct Backlog
{
    public const int LongRun = 2_000;

    private long _closingsInARow;

    // A snapshot holds these bytes, and no log has a record at tick 0.
    private long _overtakenTicks;
    private long _closedUpTo;

    /// <summary>No window that closes before this is still open.</summary>
    public readonly DateTimeOffset ClosedUpTo => new(_closedUpTo, TimeSpan.Zero);

    /// <summary>The moment whose records now stand before due windows, if any do.</summary>
    private DateTimeOffset? OvertakenAt
    {
        readonly get => _overtakenTicks == 0 ? null : new(_overtakenTicks, TimeSpan.Zero);
        set => _overtakenTicks = value?.UtcTicks ?? 0;
    }

    public readonly bool MayBeOvertaken(DateTimeOffset now) => _closingsInARow >= LongRun || now == OvertakenAt;

    public void Note(LogRecord record)
    {
        if (record is WindowClosed)
        {
            _closingsInARow++;
        }
        else if (record is not (Eliminated or Breached))
        {
            OvertakenAt = MayBeOvertaken(record.At) ? record.At : null;
            _closingsInARow = 0;
        }

        if (OvertakenAt is null)
        {
            _closedUpTo = record.At.UtcTicks;
        }
    }
}
