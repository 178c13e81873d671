using Longview.Server.Outbox;

namespace Longview.Server.Deadlines;

/// <summary>A nudge for one experiment's saga. It carries no date: the saga asks the log, so order and repeats do not matter.</summary>
public abstract record DeadlineMessage(string ExperimentId)
{
    public Guid CorrelationId => SagaTimer.SagaOf(ExperimentId);

    internal static DeadlineMessage Of(SagaTimer timer) =>
        timer.Kind switch
        {
            SagaTimer.Date => new DateReached(timer.ExperimentId),
            SagaTimer.Windows => new WindowsDue(timer.ExperimentId),
            _ => new ScheduleChanged(timer.ExperimentId),
        };

    internal SagaTimer ToTimer(DateTimeOffset due)
    {
        var kind = this switch
        {
            DateReached => SagaTimer.Date,
            WindowsDue => SagaTimer.Windows,
            _ => SagaTimer.Schedule,
        };
        return new(Guid.NewGuid(), due.ToUniversalTime(), ExperimentId, kind);
    }
}

/// <summary>The experiment was created, rescheduled or cancelled, or a window opened when none was open.</summary>
public sealed record ScheduleChanged(string ExperimentId) : DeadlineMessage(ExperimentId);

public sealed record DateReached(string ExperimentId) : DeadlineMessage(ExperimentId);

public sealed record WindowsDue(string ExperimentId) : DeadlineMessage(ExperimentId);
