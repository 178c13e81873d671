using System.Security.Cryptography;
using System.Text;

namespace Longview.Server.Deadlines;

/// <summary>A nudge for one experiment's saga. It carries no date: the saga asks the log, so order and repeats do not matter.</summary>
public abstract record DeadlineMessage(string ExperimentId)
{
    public Guid CorrelationId => new(SHA256.HashData(Encoding.UTF8.GetBytes(ExperimentId)).AsSpan(0, 16));
}

/// <summary>The experiment was created, rescheduled or cancelled.</summary>
public sealed record ScheduleChanged(string ExperimentId) : DeadlineMessage(ExperimentId);

public sealed record DateReached(string ExperimentId) : DeadlineMessage(ExperimentId);

public sealed record WindowsDue(string ExperimentId) : DeadlineMessage(ExperimentId);
