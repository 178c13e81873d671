using Longview.Server.Storage;
using Npgsql;

namespace Longview.Server.Projection;

/// <summary>Queries on how far the projection has read.</summary>
internal static class ProjectionProgress
{
    private const string LastRead =
        "coalesce((select last_seq_id from longview.mt_event_progression where name = 'experiments:All'), 0)";

    /// <summary>The age in seconds of the oldest event that it has not read. There is no row if it has read them all.</summary>
    public static NpgsqlBatchCommand Lag() =>
        Sql.Command(
            $"select extract(epoch from now() - timestamp)::float8 from longview.mt_events where seq_id > {LastRead} order by seq_id limit 1"
        );

    /// <summary>The last event that it has read. There is no row if any is left to read.</summary>
    public static NpgsqlBatchCommand PositionIfCaughtUp() =>
        Sql.Command($"select {LastRead} where not exists (select from longview.mt_events where seq_id > {LastRead})");

    /// <summary>Call it before replacing a view, which a projection still at work on that log would overwrite. A stalled one cannot.</summary>
    public static async Task LetFinishAsync(NpgsqlConnection connection, string id, CancellationToken cancel)
    {
        const int MostWaits = 40;
        for (var waits = 0; waits < MostWaits; waits++)
        {
            if (await connection.RunAsync(IsBehindOn(id), cancel) is not true)
            {
                return;
            }

            await Task.Delay(50, cancel);
        }
    }

    private static NpgsqlBatchCommand IsBehindOn(string experimentId) =>
        Sql.Command(
            $"select (select seq_id from longview.mt_events where stream_id = $1 order by version desc limit 1) > {LastRead}",
            StreamKey.Of(experimentId)
        );
}
