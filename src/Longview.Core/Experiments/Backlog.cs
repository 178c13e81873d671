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
    private long _overtakenAt;
    private long _closedUpTo;

    /// <summary>No window that closes before this is still open.</summary>
    public readonly DateTimeOffset ClosedUpTo => new(_closedUpTo, TimeSpan.Zero);

    public readonly bool MayBeOvertaken(DateTimeOffset now) => _closingsInARow >= LongRun || now.UtcTicks == _overtakenAt;

    public void Note(LogRecord record)
    {
        if (record is WindowClosed)
        {
            _closingsInARow++;
        }
        else if (record is not (Eliminated or Breached))
        {
            _overtakenAt = MayBeOvertaken(record.At) ? record.At.UtcTicks : 0;
            _closingsInARow = 0;
        }

        if (_overtakenAt == 0)
        {
            _closedUpTo = record.At.UtcTicks;
        }
    }
}
