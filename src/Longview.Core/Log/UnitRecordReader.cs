using System.Text.Json;
using Longview.Core.Definitions;
using Longview.Core.Experiments;

namespace Longview.Core.Log;

/// <summary>
/// A quick path for the records that make up nearly all of a log, laid out as <see cref="RecordWriter"/> lays them out.
/// At anything unusual it gives up, and <see cref="RecordReader"/> reads the line or says what is wrong with it.
/// </summary>
internal sealed class UnitRecordReader(Design design)
{
    private readonly Dictionary<string, int>.AlternateLookup<ReadOnlySpan<char>> _arms = IndexNames(
        design.Arms.Select(arm => arm.Id)
    );
    private readonly Dictionary<string, int>.AlternateLookup<ReadOnlySpan<char>> _metrics = IndexNames(
        design.Metrics.Select(metric => metric.Name)
    );
    private readonly char[] _name = new char[Limits.NameLength];

    public int? Arm(string id) => _arms.TryGetValue(id, out var arm) ? arm : null;

    public (long Seq, LogRecord Record)? TryRead(ReadOnlySpan<byte> body)
    {
        // A body has no closing brace, and a last number needs something after it: bodies end in a string or an object.
        var json = new Utf8JsonReader(body, isFinalBlock: false, default);
        try
        {
            if (!(json.Read() && Member(ref json, "seq"u8) && json.TryGetInt64(out var seq) && Member(ref json, "type"u8)))
            {
                return null;
            }

            var type = json.ValueSpan;
            if (
                !(
                    Member(ref json, "at"u8)
                    && Time(ref json) is { } at
                    && Member(ref json, "unit"u8)
                    && Text(ref json) is { } unit
                    && Member(ref json, "arm"u8)
                    && IndexIn(_arms, ref json) is { } arm
                )
            )
            {
                return null;
            }

            var isAssignment = type.SequenceEqual("assigned"u8);
            var assignedSeq = isAssignment ? 0 : AssignedSeq(ref json);
            UnitRecord? record = null;
            if (isAssignment)
            {
                record = Assigned(ref json, at, unit, arm);
            }
            else if (type.SequenceEqual("outcome"u8))
            {
                record = Outcome(ref json, at, unit, arm);
            }
            else if (type.SequenceEqual("settled"u8) && Member(ref json, "metrics"u8) && Values(ref json) is { } totals)
            {
                record = new WindowClosed(at, unit, arm, totals);
            }

            return record is not null && json.BytesConsumed == body.Length ? (seq, record.Stating(assignedSeq)) : null;
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            return null;
        }
    }

    private static Dictionary<string, int>.AlternateLookup<ReadOnlySpan<char>> IndexNames(IEnumerable<string> names) =>
        names
            .Index()
            .ToDictionary(name => name.Item, name => name.Index, StringComparer.Ordinal)
            .GetAlternateLookup<ReadOnlySpan<char>>();

    private static bool Member(ref Utf8JsonReader json, ReadOnlySpan<byte> name) =>
        json.Read() && json.TokenType == JsonTokenType.PropertyName && json.ValueSpan.SequenceEqual(name) && json.Read();

    /// <summary>0, with nothing read, unless that member comes next.</summary>
    private static long AssignedSeq(ref Utf8JsonReader json)
    {
        var ahead = json;
        if (!Member(ref ahead, "assignedSeq"u8) || !ahead.TryGetInt64(out var seq) || seq < 1)
        {
            return 0;
        }

        json = ahead;
        return seq;
    }

    private static DateTimeOffset? Time(ref Utf8JsonReader json) =>
        json.ValueSpan is [.., (byte)'Z']
        && json.TryGetDateTimeOffset(out var time)
        && time.Ticks % TimeSpan.TicksPerMicrosecond == 0
            ? time
            : null;

    private static string? Text(ref Utf8JsonReader json) =>
        json.GetString() is { Length: <= Limits.NameLength } text && !string.IsNullOrWhiteSpace(text) && !text.Contains('\0')
            ? text
            : null;

    private static Assigned? Assigned(ref Utf8JsonReader json, DateTimeOffset at, string unit, int arm)
    {
        if (
            !(
                Member(ref json, "probability"u8)
                && json.TryGetDouble(out var probability)
                && double.IsFinite(probability)
                && Member(ref json, "stage"u8)
            )
        )
        {
            return null;
        }

        return json.ValueTextEquals("reserving"u8) ? new(at, unit, arm, probability, Phase.Reserving)
            : json.ValueTextEquals("earning"u8) ? new(at, unit, arm, probability, Phase.Earning)
            : null;
    }

    private OutcomeReported? Outcome(ref Utf8JsonReader json, DateTimeOffset at, string unit, int arm)
    {
        var ahead = json;
        var id = Member(ref ahead, "id"u8) ? Text(ref ahead) : null;
        if (id is not null)
        {
            json = ahead;
        }

        ahead = json;
        var time = Member(ref ahead, "time"u8) ? Time(ref ahead) : null;
        if (time is not null)
        {
            json = ahead;
        }

        return (id is not null || design.OutcomeWindow is null) && Member(ref json, "metrics"u8) && Values(ref json) is { } values
            ? new(at, arm, new(unit, id, values) { Time = time })
            : null;
    }

    private double[]? Values(ref Utf8JsonReader json)
    {
        var values = new double[design.Metrics.Count];
        Array.Fill(values, double.NaN);
        var isObject = json.TokenType == JsonTokenType.StartObject;
        while (isObject && json.Read() && json.TokenType == JsonTokenType.PropertyName)
        {
            if (
                !(
                    IndexIn(_metrics, ref json) is { } metric
                    && double.IsNaN(values[metric])
                    && json.Read()
                    && json.TryGetDouble(out values[metric])
                    && double.IsFinite(values[metric])
                )
            )
            {
                return null;
            }
        }

        for (var metric = 0; metric < values.Length; metric++)
        {
            isObject &= !double.IsNaN(values[metric]) || design.Metrics[metric].Default is not null;
        }

        return isObject && json.TokenType == JsonTokenType.EndObject ? values : null;
    }

    private int? IndexIn(Dictionary<string, int>.AlternateLookup<ReadOnlySpan<char>> names, ref Utf8JsonReader json) =>
        json.ValueSpan.Length <= _name.Length && names.TryGetValue(_name.AsSpan(0, json.CopyString(_name)), out var index)
            ? index
            : null;
}
