using System.Text.Json;
using Longview.Server.Storage;
using Npgsql;

namespace Longview.Server.Deadlines;

/// <summary>A message that the saga is owed. It stays stored until the transaction in which the saga handles it.</summary>
public sealed record SagaTimer(Guid Id, DateTimeOffset Due, string ExperimentId, string Kind)
{
    private const string Schedule = "schedule";
    private const string Date = "date";
    private const string Windows = "windows";

    /// <summary>Stored with the record that changes the schedule, so that no crash can come between the two.</summary>
    internal static SagaTimer ScheduleChanged(string experimentId, DateTimeOffset now) =>
        For(new ScheduleChanged(experimentId), now);

    internal static SagaTimer For(DeadlineMessage message, DateTimeOffset due) =>
        new(
            Guid.NewGuid(),
            due.ToUniversalTime(),
            message.ExperimentId,
            message switch
            {
                DateReached => Date,
                WindowsDue => Windows,
                _ => Schedule,
            }
        );

    /// <summary>For the writer, whose transaction has no Marten session.</summary>
    internal NpgsqlBatchCommand Insert() =>
        Sql.Command(
            "insert into longview.mt_doc_saga_timer (id, data, due) values ($1, $2::jsonb, $3)",
            Id,
            JsonSerializer.Serialize(this),
            Due
        );

    internal DeadlineMessage ToMessage() =>
        Kind switch
        {
            Date => new DateReached(ExperimentId),
            Windows => new WindowsDue(ExperimentId),
            _ => new ScheduleChanged(ExperimentId),
        };
}
