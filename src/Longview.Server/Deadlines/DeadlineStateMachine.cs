using Longview.Server.Commits;
using Longview.Server.Refusals;
using MassTransit;

namespace Longview.Server.Deadlines;

/// <summary>The stored state of one experiment's saga.</summary>
public sealed class DeadlineSaga : SagaStateMachineInstance
{
    public Guid CorrelationId { get; set; }

    public string? State { get; set; }

    public bool HasEnded { get; set; }

    public DateTimeOffset CommitAt { get; set; }

    public DateTimeOffset? NextWindowCheck { get; set; }

    public Guid? DateTimer { get; set; }

    public Guid? WindowTimer { get; set; }
}

/// <summary>
/// Commits on the date, and closes outcome windows, when no traffic does. It holds no rule of its own: on every message
/// it has the writer record what is due, which is idempotent, and sets its timers by what the log then says.
/// </summary>
internal sealed class DeadlineStateMachine : MassTransitStateMachine<DeadlineSaga>
{
    private static readonly TimeSpan WindowCheckInterval = TimeSpan.FromMilliseconds(500);

    private readonly Writers _writers;
    private readonly SetAside _setAside;
    private readonly TimeProvider _clock;

    public DeadlineStateMachine(Writers writers, SetAside setAside, TimeProvider clock)
    {
        (_writers, _setAside, _clock) = (writers, setAside, clock);
        InstanceState(saga => saga.State);
        Event(() => ScheduleChanged, Correlate);
        Schedule(() => Date, saga => saga.DateTimer, timer => timer.Received = Correlate);
        Schedule(() => Windows, saga => saga.WindowTimer, timer => timer.Received = Correlate);

        Initially(FollowLog(When(ScheduleChanged)));

        // A timer that was replaced never arrives here. One that is early, or beaten by a new date, is set again.
        During(Running, FollowLog(When(ScheduleChanged)), FollowLog(When(Date.Received)), FollowLog(When(Windows.Received)));

        During(Ended, Ignore(ScheduleChanged), Ignore(Date.Received), Ignore(Windows.Received));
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
        var asked = _clock.GetUtcNow();
        (saga.HasEnded, saga.CommitAt, var inFlight) = await writer.RunAsync([], (_, experiment) =>
            (
                experiment.HasEnded,
                experiment.CommitAt,
                experiment.Policy.Evidence.TotalAssigned - experiment.Policy.Evidence.TotalSettled
            )
        );

        // With no window open, none can close for the length of one.
        saga.NextWindowCheck = writer.Design.OutcomeWindow is { } window
            ? asked + (inFlight == 0 && window > WindowCheckInterval ? window : WindowCheckInterval)
            : null;
    }
}
