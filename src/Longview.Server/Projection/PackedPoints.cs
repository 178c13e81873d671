using System.Text.Json;
using System.Text.Json.Serialization;

namespace Longview.Server.Projection;

/// <summary>
/// Stores a timeline's points as one string of differences. The projection loads and stores every busy experiment's view
/// for each batch, and as JSON objects the points would be nearly all of that work. This is a storage format.
/// </summary>
internal sealed class PackedPoints : JsonConverter<List<TimelinePoint>>
{
    public override List<TimelinePoint> Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options)
    {
        // A stored view may also hold them as plain objects.
        if (reader.TokenType == JsonTokenType.StartArray)
        {
            return [.. JsonSerializer.Deserialize<TimelinePoint[]>(ref reader, options)!];
        }

        using var bytes = new BinaryReader(new MemoryStream(reader.GetBytesFromBase64()));
        var (count, arms) = (bytes.Read7BitEncodedInt(), bytes.Read7BitEncodedInt());
        var points = new List<TimelinePoint>(count);
        var last = Origin(arms);
        while (points.Count < count)
        {
            var (at, seq) = (last.At.AddTicks(bytes.Read7BitEncodedInt64()), last.Seq + bytes.Read7BitEncodedInt64());
            last = new(at, seq, Array.ConvertAll(last.Assigned, assigned => assigned + bytes.Read7BitEncodedInt64()));
            points.Add(last);
        }

        return points;
    }

    public override void Write(Utf8JsonWriter writer, List<TimelinePoint> value, JsonSerializerOptions options)
    {
        using var stream = new MemoryStream();
        using var bytes = new BinaryWriter(stream);
        var last = Origin(value.Count == 0 ? 0 : value[0].Assigned.Length);
        bytes.Write7BitEncodedInt(value.Count);
        bytes.Write7BitEncodedInt(last.Assigned.Length);
        foreach (var point in value)
        {
            bytes.Write7BitEncodedInt64((point.At - last.At).Ticks);
            bytes.Write7BitEncodedInt64(point.Seq - last.Seq);
            for (var arm = 0; arm < point.Assigned.Length; arm++)
            {
                bytes.Write7BitEncodedInt64(point.Assigned[arm] - last.Assigned[arm]);
            }

            last = point;
        }

        writer.WriteBase64StringValue(stream.GetBuffer().AsSpan(0, (int)stream.Length));
    }

    private static TimelinePoint Origin(int arms) => new(DateTimeOffset.UnixEpoch, 0, new long[arms]);
}
