using System.Collections.Immutable;
using Longview.Core.Definitions;
using Longview.Core.Experiments;

namespace Longview.Server.Units;

/// <summary>The bytes of the unit table's <c>history</c> column. This is a storage format, and so are the enums in it.</summary>
internal static class UnitHistoryCodec
{
    private const byte Format = 1;

    /// <summary>In the byte of the stage.</summary>
    private const int HoldoutBit = 0x80;

    /// <summary>In the same byte: the segment follows.</summary>
    private const int SegmentBit = 0x40;

    /// <summary>In the same byte: the covariate follows, after any segment.</summary>
    private const int CovariateBit = 0x20;
    private const int StageBits = 0x0f;

    /// <summary>In the byte of a report's status: its id is a token, and follows as bytes instead of text.</summary>
    private const int TokenBit = 0x80;

    public static byte[] Encode(UnitHistory history)
    {
        using var bytes = new MemoryStream(64);
        using var writer = new BinaryWriter(bytes);
        writer.Write(Format);
        writer.Write(history.IsSettled);
        writer.Write7BitEncodedInt64(history.Enrolment?.Seq ?? 0);
        if (history.Enrolment is { } enrolment)
        {
            WriteEnrolment(writer, enrolment);
        }

        writer.Write7BitEncodedInt(history.Reports.Length);
        foreach (var outcome in history.Reports)
        {
            writer.Write(outcome.At.UtcTicks);
            WriteStatusAndId(writer, outcome);
            for (var metric = 0; metric < outcome.Values.Length; metric++)
            {
                if (!double.IsNaN(outcome.Values[metric]))
                {
                    writer.Write((byte)metric);
                    writer.Write(outcome.Values[metric]);
                }
            }

            writer.Write(byte.MaxValue);
        }

        // Most units end here.
        if (history.IsJoinedToAnyId || !history.Refusals.IsEmpty)
        {
            writer.Write(history.LinkedTo ?? "");
            writer.Write(history.IsKeptApart);
            writer.Write(history.KeptApartFrom ?? "");
            writer.Write7BitEncodedInt(history.LinkedIds);
            writer.Write7BitEncodedInt(history.FurtherUnits);
            foreach (var (metric, id) in history.Refusals)
            {
                writer.Write((byte)metric);
                writer.Write(id ?? "");
            }
        }

        return bytes.ToArray();
    }

    public static UnitHistory Decode(string unit, byte[] bytes, Design design)
    {
        using var reader = new BinaryReader(new MemoryStream(bytes));
        if (reader.ReadByte() != Format)
        {
            throw new InvalidDataException("The unit table was written by a later release of Longview.");
        }

        var isSettled = reader.ReadBoolean();
        var enrolment = ReadEnrolment(reader);
        var outcomes = ImmutableArray.CreateBuilder<FiledReport>(reader.Read7BitEncodedInt());
        while (outcomes.Count < outcomes.Capacity)
        {
            var at = ReadTime(reader);
            var status = reader.ReadByte();
            var id =
                (status & TokenBit) == 0 ? ReadName(reader) : Convert.ToHexStringLower(reader.ReadBytes(Pseudonym.TokenBytes));
            var values = Report.NoValues(design);
            for (var metric = reader.ReadByte(); metric != byte.MaxValue; metric = reader.ReadByte())
            {
                values[metric] = reader.ReadDouble();
            }

            outcomes.Add(new(at, (ReportStatus)(status & ~TokenBit), id, values));
        }

        var history = new UnitHistory(unit, enrolment, isSettled, outcomes.MoveToImmutable());
        bool HasMore() => reader.BaseStream.Position < bytes.Length;

        if (HasMore())
        {
            history = history with { LinkedTo = ReadName(reader), IsKeptApart = reader.ReadBoolean() };
        }

        // Release 0.2 ends here.
        if (HasMore())
        {
            history = history with
            {
                KeptApartFrom = ReadName(reader),
                LinkedIds = reader.Read7BitEncodedInt(),
                FurtherUnits = reader.Read7BitEncodedInt(),
            };
        }

        while (HasMore())
        {
            history = history with { Refusals = history.Refusals.Add(new(reader.ReadByte(), ReadName(reader))) };
        }

        return history;
    }

    private static void WriteStatusAndId(BinaryWriter writer, FiledReport report)
    {
        if (report.Id is { Length: 2 * Pseudonym.TokenBytes } id && id.All(char.IsAsciiHexDigitLower))
        {
            writer.Write((byte)((int)report.Status | TokenBit));
            writer.Write(Convert.FromHexString(id));
            return;
        }

        writer.Write((byte)report.Status);
        writer.Write(report.Id ?? "");
    }

    private static void WriteEnrolment(BinaryWriter writer, Enrolment enrolment)
    {
        writer.Write(enrolment.At.UtcTicks);
        writer.Write7BitEncodedInt(enrolment.Arm);
        writer.Write(enrolment.Probability);
        var (segment, covariate) = (enrolment.Traits?.Segment, enrolment.Traits?.Covariate);
        var flags =
            (enrolment.IsHoldout ? HoldoutBit : 0) | (segment is null ? 0 : SegmentBit) | (covariate is null ? 0 : CovariateBit);
        writer.Write((byte)((int)enrolment.Stage | flags));
        if (segment is not null)
        {
            writer.Write((byte)segment);
        }

        if (covariate is not null)
        {
            writer.Write(covariate.Value);
        }
    }

    private static string? ReadName(BinaryReader reader) => reader.ReadString() is { Length: > 0 } name ? name : null;

    private static Enrolment? ReadEnrolment(BinaryReader reader)
    {
        var seq = reader.Read7BitEncodedInt64();
        if (seq == 0)
        {
            return null;
        }

        var (at, arm, probability, stage) = (
            ReadTime(reader),
            reader.Read7BitEncodedInt(),
            reader.ReadDouble(),
            reader.ReadByte()
        );
        return new(seq, at, arm, probability, (Phase)(stage & StageBits))
        {
            IsHoldout = (stage & HoldoutBit) != 0,
            Traits = Traits.Of(
                (stage & SegmentBit) == 0 ? null : reader.ReadByte(),
                (stage & CovariateBit) == 0 ? null : reader.ReadDouble()
            ),
        };
    }

    private static DateTimeOffset ReadTime(BinaryReader reader) => new(reader.ReadInt64(), TimeSpan.Zero);
}
