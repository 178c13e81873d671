using System.Text.Json;
using Longview.Core.Definitions;
using Longview.Core.Experiments;
using Longview.Core.Input;
using Longview.Core.Policies;

namespace Longview.Core.Log;

/// <summary>The members that several kinds of record share, for a <see cref="RecordKind"/> to write.</summary>
internal readonly struct LineWriter(Utf8JsonWriter json, Design design)
{
    public Utf8JsonWriter Json => json;

    public Design Design => design;

    public void Unit(UnitRecord record)
    {
        json.WriteString("unit"u8, record.Unit);
        if (record.IsHoldout)
        {
            json.WriteBoolean("holdout"u8, true);
        }

        Segment(record.Traits?.Segment);
        if (record.Traits?.Covariate is { } covariate)
        {
            json.WriteNumber("covariate"u8, covariate);
        }
    }

    public void Arm(ReadOnlySpan<byte> member, int arm) => json.WriteString(member, design.Arms[arm].Id);

    public void Segment(int? segment)
    {
        if (segment is { } index)
        {
            json.WriteString("segment"u8, design.Segments[index].Id);
        }
    }

    public void Commitment(Commitment commitment)
    {
        Weights(commitment.Weights);
        json.WriteString("basis"u8, commitment.Basis.Name());
        if (commitment.Segments.IsEmpty)
        {
            return;
        }

        json.WriteStartObject("segments"u8);
        foreach (var (segment, part) in design.Segments.Zip(commitment.Segments))
        {
            json.WriteStartObject(segment.Id);
            Arm("arm"u8, part.Arm);
            json.WriteString("basis"u8, part.Basis.Name());
            json.WriteEndObject();
        }

        json.WriteEndObject();
    }

    public void AssignedSeq(UnitRecord record)
    {
        if (record.StatesAssignedSeq)
        {
            json.WriteNumber("assignedSeq"u8, record.AssignedSeq);
        }
    }

    public void Id(string? id)
    {
        if (id is not null)
        {
            json.WriteString("id"u8, id);
        }
    }

    public void Report(Report report)
    {
        Id(report.Id);

        if (report.Time is { } time)
        {
            json.WriteString("time"u8, time.UtcDateTime);
        }

        if (report.Until is { } until)
        {
            json.WriteString("until"u8, until.UtcDateTime);
        }

        Metrics(report.Values);
    }

    public void Metrics(double[] values)
    {
        json.WriteStartObject("metrics"u8);
        for (var i = 0; i < values.Length; i++)
        {
            if (!double.IsNaN(values[i]))
            {
                json.WriteNumber(design.Metrics[i].Name, values[i]);
            }
        }

        json.WriteEndObject();
    }

    public void Weights(IEnumerable<double> weights)
    {
        json.WriteStartObject("weights"u8);
        foreach (var (arm, weight) in weights.Index().Where(share => share.Item > 0))
        {
            json.WriteNumber(design.Arms[arm].Id, weight);
        }

        json.WriteEndObject();
    }

    public void Texts(ReadOnlySpan<byte> member, string[] texts)
    {
        json.WriteStartArray(member);
        Array.ForEach(texts, json.WriteStringValue);
        json.WriteEndArray();
    }

    public void Definition(Definition definition)
    {
        json.WritePropertyName("definition"u8);
        DefinitionMembers.Write(json, definition);
    }
}
