using System.Diagnostics;
using System.Threading.Channels;
using JasperFx;
using Longview.Core;
using Longview.Core.Definitions;
using Longview.Core.Experiments;
using Longview.Server.Monitoring;
using Longview.Server.Storage;

namespace Longview.Server.Writing;

/// <summary>A node's one writer for an experiment: it drains the waiting commands into group commits.</summary>
internal sealed partial class ExperimentWriter
{
    /// <summary>In units, as is <see cref="GroupSize"/>.</summary>
    internal const int QueueSize = 10 * Limits.BatchItems;

    private const int GroupSize = Limits.BatchItems;
    private const int Attempts = 3;

    /// <summary>How long this node may answer for units outside the traffic share without hearing whether another has moved the date.</summary>
    private static readonly TimeSpan Freshness = TimeSpan.FromMilliseconds(250);

    private readonly Channel<WriterCommand> _queue = Channel.CreateUnbounded<WriterCommand>(new() { SingleReader = true });
    private readonly GroupCommitter _committer;
    private readonly TimeProvider _clock;
    private readonly ILogger _logger;
    private readonly Task _running;
    private int _queued;
    private volatile Shortcut? _shortcut;

    public ExperimentWriter(Design design, GroupCommitter committer, TimeProvider clock, Telemetry telemetry, ILogger logger)
    {
        (Design, _committer, _clock, Telemetry, _logger) = (design, committer, clock, telemetry, logger);
        using (ExecutionContext.SuppressFlow())
        {
            _running = Task.Run(RunAsync);
        }
    }

    public Design Design { get; }

    public Telemetry Telemetry { get; }

    public int Queued => _queued;

    /// <summary>Answers with no database: after the end, and outside the traffic share.</summary>
    public Assignment? TryAssignAtOnce(string unit) => _shortcut switch
    {
        { Until: null, Experiment: var ended } => Decide.WithoutEnrolment(ended, unit),
        { Until: var until, Experiment: var running } when !running.IsInTrafficShare(unit) && _clock.GetUtcNow() < until =>
            new(Design.Incumbent, 1, AssignmentReason.Incumbent),
        _ => null,
    };

    /// <summary>Completes when all that <paramref name="decide"/> recorded is durable.</summary>
    /// <exception cref="OverloadedException">The queue is full.</exception>
    public Task<T> RunAsync<T>(IReadOnlyList<string> units, Func<Recorder, Experiment, T> decide)
    {
        var command = new WriterCommand<T>(units, decide);
        if (Interlocked.Add(ref _queued, command.Size) > QueueSize || !_queue.Writer.TryWrite(command))
        {
            Interlocked.Add(ref _queued, -command.Size);
            throw new OverloadedException($"The queue of {Design.Id} is full; it holds {QueueSize} units.");
        }

        return command.Answered;
    }

    /// <summary>Finishes the commands that wait, and takes no more.</summary>
    public Task StopAsync()
    {
        _queue.Writer.TryComplete();
        return _running;
    }

    private async Task RunAsync()
    {
        while (await _queue.Reader.WaitToReadAsync())
        {
            var group = Take(GroupSize);
            var started = _clock.GetTimestamp();
            using var span = Telemetry.StartCommit(Design.Id, group.Select(command => command.Trace));
            try
            {
                await CommitAsync(group);
                Telemetry.Committed(_clock.GetElapsedTime(started), succeeded: true);
                group.ForEach(command => command.Answer());
            }
            catch (Exception error)
            {
                span?.SetStatus(ActivityStatusCode.Error);
                Telemetry.Committed(_clock.GetElapsedTime(started), succeeded: false);

                // Those behind would each wait out the same time-out.
                group.AddRange(error.IsOutage() ? Take(QueueSize) : []);
                LogFailure(Design.Id, error.GetBaseException().Message, error.IsOutage() ? null : error);
                group.ForEach(command => command.Fail(error));
            }
        }
    }

    private List<WriterCommand> Take(int units)
    {
        var group = new List<WriterCommand>();
        while (units > 0 && _queue.Reader.TryRead(out var command))
        {
            group.Add(command);
            units -= command.Size;
            Interlocked.Add(ref _queued, -command.Size);
        }

        return group;
    }

    private async Task CommitAsync(List<WriterCommand> group)
    {
        for (var attempt = 1; ; attempt++)
        {
            try
            {
                var freshUntil = _clock.GetUtcNow() + Freshness;
                var experiment = await _committer.CommitAsync(group);
                _shortcut = new(experiment, experiment.HasEnded ? null : freshUntil < experiment.CommitAt ? freshUntil : experiment.CommitAt);
                return;
            }
            catch (ConcurrencyException) when (attempt < Attempts)
            {
                // Fenced out, with nothing written: load the log again and decide afresh.
            }
        }
    }

    [LoggerMessage(LogLevel.Warning, "A group commit of {Experiment} failed: {Cause}")]
    private partial void LogFailure(string experiment, string cause, Exception? error);

    /// <summary>Read by other threads, which use only what can no longer change in the experiment.</summary>
    private sealed record Shortcut(Experiment Experiment, DateTimeOffset? Until);
}
