using Longview.Server.Refusals;

namespace Longview.Server.Polling;

/// <summary>A background job that repeats until the platform stops. It outlives any failure, and logs each outage once.</summary>
internal abstract partial class PollingService(TimeSpan interval, ILogger logger) : BackgroundService
{
    protected abstract Task PollAsync(CancellationToken cancel);

    protected sealed override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        using var timer = new PeriodicTimer(interval);
        var isFailing = false;
        try
        {
            do
            {
                try
                {
                    await PollAsync(stoppingToken);
                    isFailing = false;
                }
                catch (Exception error)
                {
                    if (!isFailing && !stoppingToken.IsCancellationRequested)
                    {
                        LogFailure(logger, Problems.CauseOf(error), Problems.HasKnownCause(error) ? null : error);
                    }

                    isFailing = true;
                }
            } while (await timer.WaitForNextTickAsync(stoppingToken));
        }
        catch (OperationCanceledException)
        {
            // The platform is stopping.
        }
    }

    [LoggerMessage(LogLevel.Warning, "Failing, and will keep trying: {Cause}")]
    private static partial void LogFailure(ILogger logger, string cause, Exception? error);
}
