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
    protected override async Task PollAsync(CancellationToken cancel)
    {
        await using var lead = await Lead.TryTakeAsync(database, LockKind.Projection, cancel);
        if (lead is null)
        {
            return;
        }

        using var daemon = await store.BuildProjectionDaemonAsync(logger: logs.CreateLogger("Marten.Daemon"));
        try
        {
            await daemon.StartAllAsync();
            while (daemon.CurrentAgents() is [{ Status: AgentStatus.Running }])
            {
                await Task.Delay(TimeSpan.FromSeconds(1), cancel);
                await lead.RequireHeldAsync(cancel);
            }
        }
        finally
        {
            await daemon.StopAllAsync();
        }
    }
}
