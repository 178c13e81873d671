using Longview.Server.Storage;
using Npgsql;

namespace Longview.Server.Api;

internal static class HealthRoutes
{
    public static void MapHealth(this WebApplication app)
    {
        var routes = app.MapGroup("/health").WithTags("Health");
        routes.MapGet("/live", () => new { Status = "live" }).WithSummary("Whether the process answers");
        routes.MapGet("/ready", async (NpgsqlDataSource database, CancellationToken cancel) =>
        {
            await using var connection = await database.OpenConnectionAsync(cancel);
            await connection.RunAsync(Sql.Command("select 1"), cancel);
            return new { Status = "ready" };
        }).WithSummary("Whether the node can serve");
    }
}
