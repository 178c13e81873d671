using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using Longview.Server.Storage;
using Npgsql;

namespace Longview.Server.Outbox;

/// <summary>A message that the saga is owed. It stays stored until the transaction in which the saga handles it.</summary>
public sealed record SagaTimer(Guid Id, DateTimeOffset Due, string ExperimentId, string Kind)
{
    internal const string Schedule = "schedule";
    internal const string Date = "date";
    internal const string Windows = "windows";

    internal static Guid SagaOf(string experimentId) => new(SHA256.HashData(Encoding.UTF8.GetBytes(experimentId)).AsSpan(0, 16));

    /// <summary>Stored with the record that changes the schedule, so that no crash can come between the two.</summary>
    internal static SagaTimer ScheduleChanged(string experimentId, DateTimeOffset now) =>
        new(Guid.NewGuid(), now.ToUniversalTime(), experimentId, Schedule);

    /// <summary>Drops an experiment's saga and its timers, and sets the timer from which a new one starts.</summary>
    internal static NpgsqlBatchCommand[] RestartSaga(string experimentId, DateTimeOffset now) =>
        [
            Sql.Lock(LockKind.Saga, experimentId),
            Sql.Command("delete from longview.mt_doc_deadline_saga where id = $1", SagaOf(experimentId)),
            Sql.Command("delete from longview.mt_doc_saga_timer where data ->> 'ExperimentId' = $1", experimentId),
            ScheduleChanged(experimentId, now).Insert(),
        ];

    /// <summary>For a transaction that has no Marten session.</summary>
    internal NpgsqlBatchCommand Insert() =>
        Sql.Command(
            "insert into longview.mt_doc_saga_timer (id, data, due) values ($1, $2::jsonb, $3)",
            Id,
            JsonSerializer.Serialize(this),
            Due
        );
}
