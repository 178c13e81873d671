using JasperFx;
using Longview.Server.Polling;
using Longview.Server.Storage;
using Marten;
using Npgsql;

namespace Longview.Server.Projection;

/// <summary>
/// Runs Marten's projection daemon on the one node that holds the lock, and starts it afresh after any fault. Marten's own
/// election does not do that for a node that was frozen, lost the lock, and later wins it again.
/// </summary>
internal sealed class ProjectionLeader(IDocumentStore store, NpgsqlDataSource database, ILoggerFactory logs)
    : PollingService(TimeSpan.FromSeconds(1), logs.CreateLogger<ProjectionLeader>())
{
    private const int QuietSecondsBeforeRest = 5;

    protected override async Task PollAsync(CancellationToken cancel)
    {
        await using var lead = await Lead.TryTakeAsync(database, LockKind.Projection, cancel);
        if (lead is null)
        {
            return;
        }

        // The daemon writes a heartbeat on each of its polls, so it runs only while there are events to read.
        while (await ProjectUntilQuietAsync(lead, cancel))
        {
            while (await PositionIfCaughtUpAsync(lead, cancel) is not null)
            {
                await Task.Delay(TimeSpan.FromMilliseconds(250), cancel);
            }
        }
    }

    private static async Task<long?> PositionIfCaughtUpAsync(Lead lead, CancellationToken cancel) =>
        await lead.RunAsync(ProjectionProgress.PositionIfCaughtUp(), cancel) as long?;

    /// <summary>False if the daemon stopped by itself.</summary>
    private async Task<bool> ProjectUntilQuietAsync(Lead lead, CancellationToken cancel)
    {
        using var daemon = await store.BuildProjectionDaemonAsync(logger: logs.CreateLogger("Marten.Daemon"));
        try
        {
            await daemon.StartAllAsync();
            long? lastPosition = null;
            var quietSeconds = 0;
            while (quietSeconds < QuietSecondsBeforeRest)
            {
                if (daemon.CurrentAgents() is not [{ Status: AgentStatus.Running }])
                {
                    return false;
                }

                await Task.Delay(TimeSpan.FromSeconds(1), cancel);
                var position = await PositionIfCaughtUpAsync(lead, cancel);
                quietSeconds = position is not null && position == lastPosition ? quietSeconds + 1 : 0;
                lastPosition = position;
            }

            return true;
        }
        finally
        {
            await daemon.StopAllAsync();
        }
    }
}
