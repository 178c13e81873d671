using Longview.Server.Outbox;
using Longview.Server.Refusals;
using Longview.Server.Storage;
using Longview.Server.Units;
using Marten;
using Npgsql;

namespace Longview.Server.Logs;

/// <summary>
/// What remains of each purged experiment. A purge also moves the stream's version past an event that never exists, so
/// every fold that is behind meets a gap, and then looks here.
/// </summary>
internal static class PurgeTable
{
    public const string Definition =
        "create table longview.purged (experiment text primary key, chunks bigint not null, hash text not null, snapshot bytea not null)";

    public static async Task<Checkpoint?> FindAsync(IQuerySession session, string id, CancellationToken cancel)
    {
        await using var select = new NpgsqlCommand("select chunks, hash, snapshot from longview.purged where experiment = $1");
        select.Parameters.Add(new() { Value = id });
        await using var row = await session.ExecuteReaderAsync(select, cancel);
        return await row.ReadAsync(cancel) ? new(row.GetInt64(0), row.GetString(1), row.GetFieldValue<byte[]>(2)) : null;
    }

    /// <exception cref="GoneException">The experiment has been purged.</exception>
    public static async Task RequireLogAsync(IQuerySession session, string id, CancellationToken cancel)
    {
        if (await FindAsync(session, id, cancel) is not null)
        {
            throw new GoneException($"The log and the units of {id} have been purged. Its state remains.");
        }
    }

    /// <summary>The first event stays, as it holds the definition, and so do the ids that it forces.</summary>
    public static NpgsqlBatchCommand[] Purge(string id, Checkpoint remains) =>
        [
            Sql.Command(
                "insert into longview.purged values ($1, $2, $3, $4)",
                id,
                remains.Chunks,
                remains.Hash,
                remains.Snapshot
            ),
            Sql.Command("update longview.mt_streams set version = $2 where id = $1", StreamKey.Of(id), remains.Chunks),
            Sql.Command("delete from longview.mt_events where stream_id = $1 and version > 1", StreamKey.Of(id)),
            UnitTable.DeleteAll(id),
            Sql.Command("delete from longview.checkpoints where experiment = $1", id),
            Sql.Command($"delete from longview.unit_ids where {RowKey.FindsAll("$1")} and not was_forced", id),
            Sql.Command("delete from longview.linked_ids where experiment = $1", id),
            RelayPositions.Advance(id, remains.Chunks),
        ];
}
