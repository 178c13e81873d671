using System.Text.Json;
using Longview.Core.Definitions;
using Longview.Core.Experiments;
using Longview.Core.Input;
using Longview.Core.Policies;

namespace Longview.Core.Log;

/// <summary>The members of one line, for a <see cref="RecordKind"/> to read.</summary>
internal readonly struct LineReader(JsonField json, Design design)
{
    public Design Design => design;

    public DateTimeOffset At => json["at"].Date().ToUniversalTime();

    public string Unit => json["unit"].Text();

    public JsonField this[string member] => json[member];

    public int Arm(string member = "arm") => DesignReader.ReadArm(json[member], design.Arms);

    public Report Report() => Experiments.Report.Read(json, design);

    public double[] Metrics() => Experiments.Report.ReadValues(json["metrics"], design);

    public string[] Texts(string member) => [.. json[member].Items(Limits.BatchItems).Select(item => item.Text())];

    public T WithAssignedSeq<T>(T record)
        where T : UnitRecord =>
        json["assignedSeq"].IsPresent ? (T)record.Stating((long)json["assignedSeq"].Whole(1, long.MaxValue)) : record;

    public int? Segment()
    {
        if (!json["segment"].IsPresent)
        {
            return null;
        }

        string[] ids = [.. design.Segments.Select(segment => segment.Id)];
        return Array.IndexOf(ids, json["segment"].OneOf(ids));
    }

    public Traits? Traits() => Definitions.Traits.Of(Segment(), Covariate());

    public Commitment Commitment()
    {
        var (segments, arms) = (json["segments"], design.Arms);
        Commitment Part(Segment segment) =>
            Policies.Commitment.To(
                DesignReader.ReadArm(segments[segment.Id]["arm"], arms),
                arms.Count,
                segments[segment.Id]["basis"].Choice<CommitmentBasis>()
            );

        return new(Weights(), json["basis"].Choice<CommitmentBasis>())
        {
            Segments = design.IsPerSegment ? [.. design.Segments.Select(Part)] : [],
        };
    }

    public int[] MetricsNamed()
    {
        string[] names = [.. design.Metrics.Select(metric => metric.Name)];
        return [.. json["metrics"].Items(names.Length).Select(name => Array.IndexOf(names, name.OneOf(names)))];
    }

    public byte[]? Bytes(string member)
    {
        var field = json[member];
        if (!field.IsPresent)
        {
            return null;
        }

        return field.Value.ValueKind == JsonValueKind.String && field.Value.TryGetBytesFromBase64(out var bytes)
            ? bytes
            : throw field.Refuse("must be Base64.");
    }

    public double[] Weights()
    {
        List<string> ids = [.. design.Arms.Select(arm => arm.Id)];
        var weights = new double[ids.Count];
        foreach (var (id, share) in json["weights"].Members())
        {
            var arm = ids.IndexOf(id);
            if (arm < 0)
            {
                throw share.Refuse("is not an arm of this experiment.");
            }

            weights[arm] = share.Positive(most: 1);
        }

        return weights;
    }

    private double? Covariate()
    {
        if (!json["covariate"].IsPresent)
        {
            return null;
        }

        var bounds = design.Covariate?.Bounds ?? throw json["covariate"].Refuse("is not declared in the definition.");
        return json["covariate"].Number(bounds.Low, bounds.High);
    }
}
