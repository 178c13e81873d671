using Longview.Server.Commits;
using Longview.Server.Refusals;
using Longview.Server.Storage;
using Longview.Server.Units;
using MassTransit;
using Npgsql;

namespace Longview.Server.Deadlines;

/// <summary>The stored state of one experiment's saga.</summary>
public sealed class DeadlineSaga : SagaStateMachineInstance
{
    public Guid CorrelationId { get; set; }

    public string? State { get; set; }

    public bool HasEnded { get; set; }

    /// <summary>The date, and then the end of any follow-up.</summary>
    public DateTimeOffset CommitAt { get; set; }

    public DateTimeOffset? NextWindowCheck { get; set; }

    public Guid? DateTimer { get; set; }

    public Guid? WindowTimer { get; set; }
}

/// <summary>
/// Commits on the date, closes windows and ends a follow-up, when no traffic does. It holds no rule of its own: on every
/// message it has the writer record what is due, which is idempotent, and sets its timers by what the log then says.
/// </summary>
internal sealed class DeadlineStateMachine : MassTransitStateMachine<DeadlineSaga>
{
    /// <summary>Under traffic, windows close all the time, and the writer closes them itself.</summary>
    private static readonly TimeSpan ShortestSleep = TimeSpan.FromMilliseconds(500);

    private readonly Writers _writers;
    private readonly NpgsqlDataSource _database;
    private readonly SetAside _setAside;
    private readonly TimeProvider _clock;

    public DeadlineStateMachine(Writers writers, NpgsqlDataSource database, SetAside setAside, TimeProvider clock)
    {
        (_writers, _database, _setAside, _clock) = (writers, database, setAside, clock);
        InstanceState(saga => saga.State);
        Event(() => ScheduleChanged, Correlate);
        Schedule(() => Date, saga => saga.DateTimer, timer => timer.Received = Correlate);
        Schedule(() => Windows, saga => saga.WindowTimer, timer => timer.Received = Correlate);

        Initially(FollowLog(When(ScheduleChanged)));

        // A timer that was replaced never arrives here. One that is early, or beaten by a new date, is set again.
        During(Running, FollowLog(When(ScheduleChanged)), FollowLog(When(Date.Received)), FollowLog(When(Windows.Received)));

        // An amendment may add a follow-up after the date.
        During(Ended, FollowLog(When(ScheduleChanged)), Ignore(Date.Received), Ignore(Windows.Received));
    }

    // MassTransit sets these in the base constructor.
    public State Running { get; private set; } = null!;

    public State Ended { get; private set; } = null!;

    public Event<ScheduleChanged> ScheduleChanged { get; private set; } = null!;

    public Schedule<DeadlineSaga, DateReached> Date { get; private set; } = null!;

    public Schedule<DeadlineSaga, WindowsDue> Windows { get; private set; } = null!;

    private static void Correlate<T>(IEventCorrelationConfigurator<DeadlineSaga, T> correlation)
        where T : DeadlineMessage => correlation.CorrelateById(context => context.Message.CorrelationId);

    private EventActivityBinder<DeadlineSaga, T> FollowLog<T>(EventActivityBinder<DeadlineSaga, T> when)
        where T : DeadlineMessage =>
        when.ThenAsync(context => RecordOrSetAsideAsync(context.Saga, context.Message.ExperimentId, context.CancellationToken))
            .IfElse(
                context => context.Saga.HasEnded,
                ended => ended.Unschedule(Date).Unschedule(Windows).TransitionTo(Ended),
                running =>
                    running
                        .Schedule(
                            Date,
                            context => new DateReached(context.Message.ExperimentId),
                            context => context.Saga.CommitAt.UtcDateTime
                        )
                        .If(
                            context => context.Saga.NextWindowCheck is not null,
                            windowed =>
                                windowed.Schedule(
                                    Windows,
                                    context => new WindowsDue(context.Message.ExperimentId),
                                    context => context.Saga.NextWindowCheck.GetValueOrDefault().UtcDateTime
                                )
                        )
                        .TransitionTo(Running)
            );

    private async Task RecordOrSetAsideAsync(DeadlineSaga saga, string experimentId, CancellationToken cancel)
    {
        try
        {
            await RecordWhatIsDueAsync(saga, experimentId, cancel);
        }
        catch (UnreadableLogException)
        {
            _setAside.Add(experimentId);
            throw;
        }
    }

    private async Task RecordWhatIsDueAsync(DeadlineSaga saga, string experimentId, CancellationToken cancel)
    {
        var writer = await _writers.GetAsync(experimentId, cancel);
        var (deadline, nextClosing) = await writer.RunAsync([], (_, experiment) =>
            (experiment.Deadline, UnitTable.NextClosing(experiment))
        );
        saga.HasEnded = deadline is null;
        saga.CommitAt = deadline ?? saga.CommitAt;
        saga.NextWindowCheck = null;
        if (saga.HasEnded || writer.Design.OutcomeWindow is null)
        {
            return;
        }

        // With no window open there is no timer: the writer sets one with the next unit. Those open at the deadline never close.
        await using var connection = await _database.OpenConnectionAsync(cancel);
        if (await connection.RunAsync(nextClosing, cancel) is DateTime closing && closing < saga.CommitAt)
        {
            var soonest = _clock.GetUtcNow() + ShortestSleep;
            saga.NextWindowCheck = closing > soonest ? closing : soonest;
        }
    }
}
