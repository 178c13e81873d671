using Longview.Contracts;
using Longview.Server.Storage;
using Npgsql;

namespace Longview.Server.Outbox;

/// <summary>A message that one webhook is owed.</summary>
/// <param name="Body">Null for a commitment until its first try, since describing it is too slow for the writer's turn.</param>
internal sealed record WebhookDelivery(
    Guid Id,
    string Webhook,
    string Url,
    string Secret,
    string Experiment,
    byte[]? Body,
    int Attempts
);

/// <summary>Webhooks and their outbox. A message leaves it only when its receiver has taken it.</summary>
internal static class WebhookTables
{
    // A mark says that a webhook has been told of something that is in no log, such as an alert.
    public const string Definition = """
        create table longview.webhooks (
            id text primary key, url text not null, kinds text[] not null, secret text not null, created_at timestamptz not null);
        create table longview.webhook_deliveries (
            id uuid primary key default gen_random_uuid(),
            place bigint generated always as identity,
            webhook text not null references longview.webhooks on delete cascade,
            experiment text not null,
            body bytea,
            attempts int not null default 0,
            due timestamptz default '-infinity',
            last_error text);
        create index webhook_deliveries_in_order on longview.webhook_deliveries (webhook, place);
        create table longview.webhook_marks (
            webhook text not null references longview.webhooks on delete cascade, mark text not null, primary key (webhook, mark))
        """;

    public const string ReceiversWishes =
        "alter table longview.webhooks add is_gone boolean not null default false, add not_before timestamptz not null default '-infinity'";

    public static NpgsqlBatchCommand Insert(WebhookState webhook) =>
        Sql.Command(
            "insert into longview.webhooks values ($1, $2, $3, $4, $5)",
            webhook.Id,
            webhook.Url,
            webhook.Kinds.ToArray(),
            webhook.Secret!,
            webhook.CreatedAt
        );

    public static NpgsqlBatchCommand Delete(string id) => Sql.Command("delete from longview.webhooks where id = $1", id);

    /// <summary>Queues a message for every webhook that wants its kind. Locking them keeps a deletion from failing the caller's commit.</summary>
    public static NpgsqlBatchCommand Announce(string kind, string experiment, byte[] body) =>
        Sql.Command(
            """
            insert into longview.webhook_deliveries (webhook, experiment, body)
            select id, $2, nullif($3, ''::bytea) from longview.webhooks where $1 = any(kinds) and not is_gone for key share
            """,
            kind,
            experiment,
            body
        );

    /// <summary>The same for one webhook, unless it has the mark already.</summary>
    public static NpgsqlBatchCommand AnnounceOnce(string webhook, string mark, string experiment, byte[] body) =>
        Sql.Command(
            """
            with marked as (
                insert into longview.webhook_marks select id, $2 from longview.webhooks where id = $1 and not is_gone for key share
                on conflict do nothing returning webhook)
            insert into longview.webhook_deliveries (webhook, experiment, body) select webhook, $3, $4 from marked
            """,
            webhook,
            mark,
            experiment,
            body
        );

    /// <summary>One array of "WEBHOOK MARK".</summary>
    public static NpgsqlBatchCommand SelectMarks() =>
        Sql.Command("select array(select webhook || ' ' || mark from longview.webhook_marks)");

    public static NpgsqlBatchCommand Unmark(string webhook, string mark) =>
        Sql.Command("delete from longview.webhook_marks where webhook = $1 and mark = $2", webhook, mark);

    public static NpgsqlBatchCommand Delivered(Guid id) =>
        Sql.Command("delete from longview.webhook_deliveries where id = $1", id);

    /// <param name="due">Null gives it up.</param>
    public static NpgsqlBatchCommand Postpone(Guid id, byte[] body, string error, DateTimeOffset? due) =>
        Sql.Command(
            "update longview.webhook_deliveries set body = nullif($2, ''::bytea), last_error = $3, attempts = attempts + 1, due = $4 where id = $1",
            id,
            body,
            Uri.EscapeDataString(error),
            due ?? (object)DBNull.Value
        );

    /// <summary>None of its messages is sent before then.</summary>
    public static NpgsqlBatchCommand Rest(string webhook, DateTimeOffset until) =>
        Sql.Command("update longview.webhooks set not_before = $2 where id = $1", webhook, until);

    /// <summary>It gets no more messages, and those that it is owed are given up.</summary>
    public static NpgsqlBatchCommand Disable(string webhook) =>
        Sql.Command(
            """
with given_up as (update longview.webhook_deliveries set due = null where webhook = $1)
update longview.webhooks set is_gone = true, not_before = 'infinity' where id = $1
""",
            webhook
        );

    /// <summary>The oldest message of the webhook that is due, or null.</summary>
    public static async Task<WebhookDelivery?> NextAsync(
        NpgsqlDataSource database,
        string webhook,
        DateTimeOffset now,
        CancellationToken cancel
    )
    {
        await using var batch = database.CreateBatch();
        batch.BatchCommands.Add(
            Sql.Command(
                """
                select d.id, w.url, w.secret, d.experiment, d.body, d.attempts
                from longview.webhook_deliveries d join longview.webhooks w on w.id = d.webhook
                where d.webhook = $1 and d.due <= $2 and w.not_before <= $2 order by d.place limit 1
                """,
                webhook,
                now
            )
        );
        await using var row = await batch.ExecuteReaderAsync(cancel);
        return await row.ReadAsync(cancel)
            ? new(
                row.GetGuid(0),
                webhook,
                row.GetString(1),
                row.GetString(2),
                row.GetString(3),
                row[4] as byte[],
                row.GetInt32(5)
            )
            : null;
    }

    /// <summary>Without their secrets.</summary>
    public static async Task<List<WebhookState>> ListAsync(NpgsqlDataSource database, CancellationToken cancel)
    {
        await using var select = database.CreateCommand(
            """
            select w.id, w.url, w.kinds, w.created_at, d.*, w.is_gone from longview.webhooks w cross join lateral (
                select count(due), count(due) filter (where attempts > 0), count(*) - count(due),
                    (array_agg(last_error order by place desc) filter (where attempts > 0))[1]
                from longview.webhook_deliveries where webhook = w.id) d
            order by w.created_at
            """
        );
        await using var rows = await select.ExecuteReaderAsync(cancel);
        var webhooks = new List<WebhookState>();
        while (await rows.ReadAsync(cancel))
        {
            webhooks.Add(
                new(rows.GetString(0), rows.GetString(1), rows.GetFieldValue<string[]>(2), rows.GetFieldValue<DateTimeOffset>(3))
                {
                    Pending = rows.GetInt64(4),
                    Failing = rows.GetInt64(5),
                    Failed = rows.GetInt64(6),
                    Disabled = rows.GetBoolean(8),
                    LastError = rows[7] is string error ? Uri.UnescapeDataString(error) : null,
                }
            );
        }

        return webhooks;
    }
}
