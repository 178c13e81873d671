using System.Buffers;
using System.Runtime.InteropServices;
using System.Security.Cryptography;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using Longview.Contracts;
using Longview.Server.Storage;

namespace Longview.Server.Messaging;

/// <summary>The messages that tell of a run of chunks: one list of all their records, then the same as typed messages.</summary>
internal static class BusMessages
{
    private const int MostInOneRecord = MessageSize.Most - (2 * 1024 * 1024);

    private static readonly JsonSerializerOptions AsPublished = new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    /// <summary>The same content always has the same id.</summary>
    public static IEnumerable<(Guid Id, object Message)> For(string id, IReadOnlyList<LogChunk> chunks)
    {
        Guid MessageId(string content) => new(SHA256.HashData(Encoding.UTF8.GetBytes($"{id} {content}")).AsSpan(0, 16));

        var records = Records(chunks);
        yield return (
            MessageId($"{chunks[0].FirstSeq} {chunks[^1].Hash}"),
            new RecordsLogged(id, chunks[0].FirstSeq, chunks[^1].LastSeq, records.ConvertAll(OutlineIfTooLarge))
        );

        // Units are batched only up to the next lifecycle event, so that they keep their order with it.
        var units = new List<(object Item, string Hash)>();
        IEnumerable<(Guid, object)> Batches() =>
            Batch(id, units.ConvertAll(unit => unit.Item))
                .Select(batch => (MessageId($"{batch.GetType().Name} {units[0].Hash} {units[^1].Hash}"), batch));

        foreach (var record in records)
        {
            var typed = TryTyped(id, record);
            if (typed is AssignedUnit or RecordedOutcome)
            {
                units.Add((typed, Text(record, "hash")));
            }
            else if (typed is not null)
            {
                foreach (var batch in Batches())
                {
                    yield return batch;
                }

                units.Clear();
                yield return (MessageId(Text(record, "hash")), typed);
            }
        }

        foreach (var batch in Batches())
        {
            yield return batch;
        }
    }

    private static IEnumerable<object> Batch(string id, List<object> units)
    {
        if (units.OfType<AssignedUnit>().ToList() is { Count: > 0 } assigned)
        {
            yield return new UnitsAssigned(id, assigned);
        }

        if (units.OfType<RecordedOutcome>().ToList() is { Count: > 0 } outcomes)
        {
            yield return new OutcomesRecorded(id, outcomes);
        }
    }

    // Only a definition or an amendment can be this large.
    private static JsonElement OutlineIfTooLarge(JsonElement record)
    {
        const int SurelyFits = MessageSize.Most / 8;
        if (
            JsonMarshal.GetRawUtf8Value(record).Length < SurelyFits
            || MessageSize.TrySerialize(record, AsPublished) is { Length: < MostInOneRecord }
        )
        {
            return record;
        }

        var (seq, type, at, hash) = (
            record.GetProperty("seq"),
            record.GetProperty("type"),
            record.GetProperty("at"),
            record.GetProperty("hash")
        );
        return JsonSerializer.SerializeToElement(
            new
            {
                seq,
                type,
                at,
                omitted = true,
                hash,
            }
        );
    }

    private static List<JsonElement> Records(IReadOnlyList<LogChunk> chunks)
    {
        var array = new ArrayBufferWriter<byte>(chunks.Sum(chunk => 2 * chunk.Bodies.Length));
        array.Write("["u8);
        foreach (var chunk in chunks)
        {
            chunk.WriteLines(array);
        }

        // Line feeds stand only between records.
        var json = array.WrittenSpan.ToArray();
        json.AsSpan().Replace((byte)'\n', (byte)',');
        json[^1] = (byte)']';
        return [.. JsonElement.Parse(json).EnumerateArray()];
    }

    // A record that this release cannot read still goes out in the list of records.
    private static object? TryTyped(string id, JsonElement record)
    {
        try
        {
            return Typed(id, record);
        }
        catch (Exception unknown) when (unknown is KeyNotFoundException or InvalidOperationException or FormatException)
        {
            return null;
        }
    }

    private static object? Typed(string id, JsonElement record)
    {
        var (seq, at) = (record.GetProperty("seq").GetInt64(), record.GetProperty("at").GetDateTimeOffset());
        string Member(string name) => Text(record, name);
        var segment = record.TryGetProperty("segment", out var named) ? named.GetString() : null;
        return Member("type") switch
        {
            "assigned" => new AssignedUnit(seq, at, Member("unit"), Member("arm"), record.GetProperty("probability").GetDouble())
            {
                Segment = segment,
            },
            "outcome" => new RecordedOutcome(
                seq,
                at,
                Member("unit"),
                Member("arm"),
                record
                    .GetProperty("metrics")
                    .EnumerateObject()
                    .ToDictionary(metric => metric.Name, metric => metric.Value.GetDouble()),
                record.TryGetProperty("id", out var reportId) ? reportId.GetString() : null
            )
            {
                Time = record.TryGetProperty("time", out var time) ? time.GetDateTimeOffset() : null,
            },
            "created" => new ExperimentCreated(
                id,
                seq,
                at,
                record.GetProperty("definition").GetProperty("commitAt").GetDateTimeOffset(),
                Member("by")
            ),
            "eliminated" => new ArmEliminated(
                id,
                seq,
                at,
                Member("arm"),
                Member("reward"),
                record.GetProperty("epoch").GetInt32()
            )
            {
                Segment = segment,
            },
            "committed" => new ExperimentCommitted(
                id,
                seq,
                at,
                record.GetProperty("weights").Deserialize<Dictionary<string, double>>()!,
                new(seq, Member("hash"))
            )
            {
                Segments = record.TryGetProperty("segments", out var segments)
                    ? segments.EnumerateObject().ToDictionary(each => each.Name, each => Text(each.Value, "arm"))
                    : null,
            },
            "breached" => new GuardrailBroken(
                id,
                seq,
                at,
                Member("arm"),
                Member("metric"),
                record.GetProperty("mean").GetDouble()
            )
            {
                Segment = segment,
            },
            "paused" => new ExperimentPaused(id, seq, at, Member("by"), Member("reason")),
            "resumed" => new ExperimentResumed(id, seq, at, Member("by"), Member("reason")),
            "cancelled" => new ExperimentCancelled(id, seq, at, Member("by"), Member("reason")),
            "rescheduled" => new ExperimentRescheduled(
                id,
                seq,
                at,
                record.GetProperty("commitAt").GetDateTimeOffset(),
                Member("by"),
                Member("reason")
            ),
            "retired" => new ArmRetired(id, seq, at, Member("arm"), Member("by"), Member("reason")),
            "brought-forward" => new DateBroughtForward(id, seq, at, Member("by"), Member("reason")),
            "overridden" => new ExperimentOverridden(id, seq, at, Member("arm"), Member("by"), Member("reason")),
            "released" => new OverrideReleased(id, seq, at, Member("by"), Member("reason")),
            "amended" => new ExperimentAmended(
                id,
                seq,
                at,
                record.GetProperty("changed").Deserialize<string[]>()!,
                Member("by"),
                Member("reason")
            ),
            "excluded" => new UnitsExcluded(
                id,
                seq,
                at,
                record.GetProperty("units").Deserialize<string[]>()!,
                Member("by"),
                Member("reason")
            ),
            "archived" => new ExperimentArchived(id, seq, at, Member("by"), Member("reason")),
            "unarchived" => new ExperimentUnarchived(id, seq, at, Member("by"), Member("reason")),
            "followed-up" => new FollowUpFinished(id, seq, at),
            _ => null,
        };
    }

    private static string Text(JsonElement record, string name) => record.GetProperty(name).GetString()!;
}
