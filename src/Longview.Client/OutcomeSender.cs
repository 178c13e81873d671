using System.Threading.Channels;
using Longview.Contracts;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;

namespace Longview.Client;

/// <summary>
/// Sends outcomes in batches, in the background, so that a request need not wait for them. What cannot be delivered is
/// logged and handed to <see cref="LongviewOptions.OnUndelivered"/>. The queue is in memory: a crash loses what it holds.
/// </summary>
public sealed partial class OutcomeSender : IHostedService, IAsyncDisposable
{
    private readonly LongviewClient _client;
    private readonly LongviewOptions _options;
    private readonly ILogger _logger;
    private readonly Channel<(string ExperimentId, OutcomeRequest Outcome)> _queue;
    private readonly CancellationTokenSource _giveUp = new();
    private readonly Task _sending;

    public OutcomeSender(LongviewClient client, IOptions<LongviewOptions> options, ILogger<OutcomeSender> logger)
    {
        (_client, _options, _logger) = (client, options.Value, logger);
        _queue = Channel.CreateBounded<(string, OutcomeRequest)>(_options.QueueCapacity);
        _sending = Task.Run(SendAsync);
    }

    /// <exception cref="LongviewException">The queue is full or has stopped, so the outcome is still the caller's.</exception>
    public void Enqueue(string experimentId, OutcomeRequest outcome)
    {
        if (!_queue.Writer.TryWrite((experimentId, outcome)))
        {
            throw new LongviewException("The outcome queue is full, or has stopped.");
        }
    }

    public Task StartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    /// <summary>Delivers what is queued. Once the token is cancelled, the rest counts as undelivered.</summary>
    public async Task StopAsync(CancellationToken cancellationToken)
    {
        _queue.Writer.TryComplete();
        await _sending.WaitAsync(cancellationToken).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (!_sending.IsCompleted)
        {
            await _giveUp.CancelAsync();
        }

        await _sending;
    }

    public async ValueTask DisposeAsync()
    {
        using var limit = new CancellationTokenSource(_options.OutcomeDeadline);
        await StopAsync(limit.Token);
        _giveUp.Dispose();
    }

    private async Task SendAsync()
    {
        while (await _queue.Reader.WaitToReadAsync())
        {
            var waiting = new List<(string ExperimentId, OutcomeRequest Outcome)>();
            while (waiting.Count < LongviewClient.BatchSize && _queue.Reader.TryRead(out var next))
            {
                waiting.Add(next);
            }

            foreach (var batch in waiting.GroupBy(item => item.ExperimentId, item => item.Outcome))
            {
                foreach (
                    var (outcome, failure) in batch.Zip(await TrySendAsync(batch)).Where(result => result.Second is not null)
                )
                {
                    await GiveBackAsync(new(batch.Key, outcome, failure!));
                }
            }
        }
    }

    private async Task<IEnumerable<LongviewException?>> TrySendAsync(IGrouping<string, OutcomeRequest> batch)
    {
        try
        {
            return (await _client.ReportManyAsync(batch.Key, batch, _giveUp.Token)).Select(reply =>
                reply.Error is { } problem ? new LongviewException(problem.Detail, problem) : null
            );
        }
        catch (Exception error)
        {
            var failure =
                error as LongviewException ?? new("The application stopped before the outcome was delivered.", cause: error);
            return batch.Select(_ => failure);
        }
    }

    private async Task GiveBackAsync(UndeliveredOutcome undelivered)
    {
        var (experiment, outcome, failure) = undelivered;
        LogUndelivered(experiment, outcome.Unit, outcome.Id, outcome.Metrics, failure.Message);
        try
        {
            await (_options.OnUndelivered?.Invoke(undelivered) ?? Task.CompletedTask);
        }
        catch (Exception error)
        {
            LogHandlerFailure(error);
        }
    }

    [LoggerMessage(
        LogLevel.Error,
        "An outcome of {Experiment} was not delivered: unit {Unit}, id {Id}, metrics {Metrics}. {Cause}"
    )]
    private partial void LogUndelivered(
        string experiment,
        string unit,
        string? id,
        IReadOnlyDictionary<string, double> metrics,
        string cause
    );

    [LoggerMessage(LogLevel.Error, "OnUndelivered failed")]
    private partial void LogHandlerFailure(Exception error);
}
